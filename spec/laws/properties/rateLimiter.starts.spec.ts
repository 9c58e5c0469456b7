// The starts of work, when several calls come in one tick, work blocks the event loop, and timers are late or lost.
import fc from 'fast-check';
import * as rx from 'rxjs';
import { RateLimiter } from 'rxjs-sluice';
import { settle } from '../../support/helpers';
import { holdsFor, listOf } from './settings';
import { anyWay, ways } from './waysIn';

const PER = 20;

const call = fc.record({
  way: anyWay,
  key: fc.nat(1),
  priority: fc.constantFrom(0, 0, 1),
  tenths: fc.constantFrom(10, 10, 7, 1),
  blocksFor: fc.constantFrom(0, 0, 0, 8, 15, 30),
  /** The way in of a call that the work makes itself, if any. */
  nested: fc.option(anyWay, { freq: 2 }),
});
/** Time passes, the timer meets its fate if it is due, and then some calls are made at once. */
const tick = fc.record({
  after: fc.constantFrom(0, 1, 7, 19, 25),
  timer: fc.constantFrom('fires', 'fires', 'fires', 'is late', 'is lost'),
  calls: listOf(call, 4),
});
const cases = fc.record({ limit: fc.integer({ min: 1, max: 3 }), perKey: fc.boolean(), ticks: listOf(tick, 10) });

/** Time and timers that move only when the test says so. */
class ManualScheduler {
  time = 0;
  timers = new Set<{ dueAt: number; work: () => void }>();
  now = () => this.time;

  schedule(work: any, delay = 0) {
    const timer = { dueAt: this.time + delay, work };
    this.timers.add(timer);
    return new rx.Subscription(() => this.timers.delete(timer));
  }

  takeDue() {
    return [...this.timers].filter((timer) => timer.dueAt <= this.time && this.timers.delete(timer));
  }
}

it('work starts in order, within the limit, and as soon as a timer or a new call allows', () =>
  holdsFor(cases, 500, async ({ limit, perKey, ticks }) => {
    const scheduler = new ManualScheduler();
    const limiter = new RateLimiter({ limit, per: PER, perKey, scheduler });
    const calls: any[] = [];
    const faults: string[] = [];
    let tickNumber = 0;

    const waiting = () => calls.filter(({ startedAt }) => startedAt === undefined);
    const fits = ({ key, tenths }) =>
      calls
        .filter((other) => other.key === key && other.startedAt + PER > scheduler.time)
        .reduce((sum, other) => sum + other.tenths, tenths) <=
      10 * limit;
    // A call that came in this tick may find the limiter granted already to one of a lower priority.
    const goesBefore = (a, b) =>
      a.key === b.key && (a.id < b.id ? a.priority >= b.priority : a.priority > b.priority && a.tick < tickNumber);

    function start(started) {
      if (!fits(started)) faults.push(`${started.id} is over the limit`);
      if (waiting().some((other) => goesBefore(other, started))) faults.push(`${started.id} is out of turn`);
      started.startedAt = scheduler.time;
      if (started.nested) make({ way: started.nested, key: started.key, priority: 0, tenths: 10, blocksFor: 15 });
      scheduler.time += started.blocksFor;
    }

    function make(given) {
      const priority = given.way === 'rateLimited' ? 0 : given.priority;
      const made = { ...given, priority, key: perKey ? given.key : undefined, id: calls.length, tick: tickNumber };
      calls.push(made);
      ways[made.way](limiter, { weight: made.tenths / 10, priority, key: made.key }, () => start(made));
    }

    async function fireDueTimers() {
      for (let due = scheduler.takeDue(); due.length > 0; due = scheduler.takeDue()) {
        for (const { work } of due) await (work(), settle());
      }
      const next = waiting().filter((each) => !waiting().some((other) => goesBefore(other, each)));
      next.filter(fits).forEach(({ id }) => faults.push(`${id} waits, though it fits`));
    }

    let isTimerLost = false;
    for (const { after, timer, calls: made } of ticks) {
      scheduler.time += after;
      if (timer === 'is lost' && scheduler.takeDue().length > 0) isTimerLost = true;
      if (timer === 'fires' && !isTimerLost) await fireDueTimers();
      made.forEach(make);
      isTimerLost &&= made.length === 0;
      await settle();
      tickNumber++;
      const pending = [...scheduler.timers].filter(({ dueAt }) => dueAt > scheduler.time);
      if (pending.length > Math.min(waiting().length, 1)) faults.push('there is a timer too many');
    }
    if (isTimerLost) make({ way: 'run', key: 0, priority: 0, tenths: 0, blocksFor: 0 });
    await settle();
    for (tickNumber++; scheduler.timers.size > 0; await fireDueTimers()) scheduler.time++;

    expect([faults, waiting()]).toEqual([[], []]);
  }));
