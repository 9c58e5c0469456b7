// A test may freeze only `Date`, as mockdate and `vi.setSystemTime` do, and leave the timers real.
import { output } from '../support/processes';

const freezes = {
  'replaced by a class': `
    globalThis.Date = class extends Date {
      static now() { return 1e12; }
    };`,
  'given another now': 'Date.now = () => 1e12;',
};

describe.each(Object.entries(freezes))('with Date %s', (_, freeze) => {
  const printedBy = (body: string) => {
    const prelude = `const [rx, sluice] = ['rxjs', 'rxjs-sluice'].map(require);
      const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));
      setTimeout(() => process.exit(console.log('hung')), 100_000).unref();`;
    return output(process.execPath, ['-e', `${prelude}${freeze}(async () => {${body}})()`]);
  };

  it('timeSliced yields', async () => {
    const body = `
      const stopped = sluice.takeUntilCancelled(rx.timer(1));
      rx.lastValueFrom(sluice.flow(Array(5e6).keys()).pipe(sluice.timeSliced(1), stopped, rx.count()))
        .then((count) => console.log(count < 5e6));`;
    expect(await printedBy(body)).toBe('true\n');
  });

  it("a limiter's room comes back", async () => {
    const body = `
      const limiter = new sluice.RateLimiter({ limit: 2, per: 10 });
      limiter.tryAcquire({ weight: 2 });
      await sleep(20);
      console.log(limiter.available);`;
    expect(await printedBy(body)).toBe('2\n');
  });

  it('watchStalls reports a stall', async () => {
    const body = `
      const alive = setInterval(() => {}, 1000);
      const stop = sluice.watchStalls({ after: 10, onReport: ({ status }) => (console.log(status), clearInterval(alive), stop()) });
      sluice.flow([1, 2, 3]).pipe(sluice.concurrentMap(() => rx.NEVER, 1)).subscribe();`;
    expect(await printedBy(body)).toBe('stalled\n');
  });
});
