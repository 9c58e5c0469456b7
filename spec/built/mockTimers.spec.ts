// A limiter that outlives a test of node:test, whose fake timers differ from Jest's.
import { output } from '../support/processes';

const prelude = `
const { mock } = require('node:test');
const limiter = new (require('rxjs-sluice').RateLimiter)({ limit: 2, per: 100 });
const call = (name) => limiter.run(() => console.log(name));
const fake = () => mock.timers.enable({ apis: ['setTimeout', 'setInterval', 'Date'] });
const runPromises = () => new Promise(setImmediate);`;
const printedBy = (body: string) => output(process.execPath, ['-e', `${prelude}(async () => {${body}})()`]);

it('goes on in the next test, and leaves the timers of that test alone', async () => {
  const body = `
    fake(); [1, 2, 3].forEach(call); await runPromises(); mock.timers.reset();
    fake(); setTimeout(() => console.log('own timer'), 50); call(4); await runPromises(); mock.timers.tick(100);`;
  expect(await printedBy(body)).toBe('1\n2\nown timer\n3\n4\n');
});

it('is served by its real timer after fake timers have come and gone', async () => {
  const body = `[1, 2, 3].forEach(call); await runPromises(); fake(); [4, 5].forEach(call); mock.timers.reset();`;
  expect(await printedBy(body)).toBe('1\n2\n3\n4\n5\n');
});
