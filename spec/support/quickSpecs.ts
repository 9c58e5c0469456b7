// The specs that mutation testing runs, as one file: Jest would load RxJS anew for each file and each mutant.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';

const slow = /scale|outsideWorld|servers|stockOperators|releases/;

for (const folder of ['marbles', 'spec', 'spec/conformance']) {
  const path = join(__dirname, '../..', folder);
  for (const file of readdirSync(path).filter((name) => name.endsWith('.spec.ts') && !slow.test(name))) {
    describe(`${folder}/${file}`, () => void jest.requireActual(join(path, file)));
  }
}
