/*
 * A process that runs programs on one build of the library. It is plain Node, so an uncaught error or an unhandled
 * rejection reaches it as it would reach a user. Only the timers are virtual.
 */
import { install } from '@sinonjs/fake-timers';
import { settle } from '../../support/helpers';
import { families } from './families';
import { Log } from './log';

/** A program that has not ended by now has hung, and its log shows no ending. */
const PATIENCE = 5000;

let log: Log;

process.on('uncaughtException', (error) => log.note('uncaught', 'thrown', error));
process.on('unhandledRejection', (error) => log.note('uncaught', 'rejected', error));

async function run({ family, program }) {
  const clock = install({
    now: 1_000_000,
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'],
  });
  log = new Log();
  const reportingErrors = (step: () => unknown) => {
    try {
      step();
    } catch (error) {
      log.note('uncaught', 'thrown', error);
    }
    return settle();
  };
  await reportingErrors(() => families[family].start(program, log));
  while (clock.countTimers() > 0 && clock.now < 1_000_000 + PATIENCE) {
    await reportingErrors(() => clock.next());
  }
  clock.uninstall();
  process.send!(log.outcome);
}

process.on('message', (request: any) => void run(request));
