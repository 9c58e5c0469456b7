import { output } from '../support/processes';

it("the ESM and CJS builds share backpressure, and recognise each other's errors", async () => {
  expect(await output(process.execPath, ['spec/fixtures/smoke.mjs'])).toBe('ok\n');
});

it('loading the library leaves nothing on globalThis', async () => {
  const script = "require('rxjs-sluice'); console.log(Symbol.for('rxjs-sluice.source') in globalThis)";
  expect(await output(process.execPath, ['-e', script])).toBe('false\n');
});
