import { BehaviorSubject, Subject } from 'rxjs';
import { channelOver } from 'rxjs-sluice';
import { run } from './support/marble';
import { into } from './support/into';

describe('channelOver', () => {
  it('gives every subscriber every value, at the pace of the slowest', () => {
    run(({ busyFor, coldFlow, expectObservable, expectSubscriptions }) => {
      const subject = new Subject();
      const producer = coldFlow('(abc|)');
      expectObservable(subject)                             .toBe('a--b--c--|');
      expectObservable(subject.pipe(busyFor(3)))            .toBe('a--b--c--|');
      expectObservable(into(channelOver(subject))(producer)).toBe('a--b--(c|)');
      expectSubscriptions(producer.subscriptions)           .toBe('^-----!');
    });
  });

  it('errors the subject after the buffer has drained', () => {
    run(({ busyFor, cold, expectObservable }) => {
      const subject = new BehaviorSubject('i');
      expectObservable(subject.pipe(busyFor(4)))                                  .toBe('ia---b---#');
      expectObservable(into(channelOver(subject, { capacity: 5 }))(cold('-ab#'))).toBe('-ab#');
    });
  });
});
