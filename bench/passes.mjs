// The process whose instructions are counted. It runs some passes of one contender, and exits.
import { races } from './jobs.mjs';
import { runPass } from './pass.mjs';

const [job, name, count, passes] = process.argv.slice(2);
for (let pass = 0; pass < Number(passes); pass++) {
  await runPass(races[job].contenders[name], name, { count: Number(count) });
}
