import { output } from '../support/processes';

// In Next.js's Edge runtime, every function of `process` exists and throws.
const program = `
const { NEVER, Subject } = require('rxjs');
const { safeCollect, takeUntilCancelled, watchStalls } = require('rxjs-sluice');
const { log } = console;
const controller = new AbortController();
const subject = new Subject();
const real = process;
const unsupported = () => { throw new Error('A Node.js API is used'); };
Object.defineProperty(globalThis, 'process', { value: new Proxy({}, { get: () => unsupported }) });

watchStalls()();
NEVER.pipe(takeUntilCancelled(subject)).subscribe({ complete: () => log('completed') });
safeCollect(NEVER, () => {}, { signal: controller.signal }).catch(log);
subject.next();
controller.abort('aborted');
Object.defineProperty(globalThis, 'process', { value: real });`;

it('signals, tokens and watchStalls work where the functions of process throw', async () => {
  expect(await output(process.execPath, ['-e', program])).toBe('completed\naborted\n');
});

it('loads, and keeps a rate, where there is no global performance', async () => {
  // The clock is fake from before the library loads, so the library takes it for the real one. On a busy machine, real
  // time can pass between the start of a call and its reading of the clock.
  const script = `
    const timers = new (require('@jest/fake-timers').ModernFakeTimers)({ global: globalThis, config: {} });
    timers.useFakeTimers({ doNotFake: ['nextTick', 'performance'] });
    delete globalThis.performance;
    const limiter = new (require('rxjs-sluice').RateLimiter)({ limit: 1, per: 50 });
    Promise.all([limiter.run(Date.now), limiter.run(Date.now)]).then(([a, b]) => console.log(b - a >= 49));
    timers.advanceTimersByTimeAsync(100);
  `;
  expect(await output(process.execPath, ['-e', script])).toBe('true\n');
});
