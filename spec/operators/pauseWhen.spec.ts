import { finalize, NEVER, Subject } from 'rxjs';
import { pauseWhen } from 'rxjs-sluice';

it('pauseWhen tears its source down before it delivers the error of its notifier', () => {
  const events: unknown[] = [];
  const paused = new Subject<boolean>();
  const source = NEVER.pipe(finalize(() => events.push('teardown')));
  source.pipe(pauseWhen(paused)).subscribe({ error: (error) => events.push(error) });
  paused.error('why');
  expect(events).toEqual(['teardown', 'why']);
});
