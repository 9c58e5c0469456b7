import { BehaviorSubject, Subject } from 'rxjs';
import { channelOver, flow } from 'rxjs-sluice';
import { busyFor } from '../spec/support/helpers';
import { logged, run } from './support/marble';
import { into } from './support/into';

describe('channelOver', () => {
  it('gives every subscriber every value, at the pace of the slowest', () => {
    run(({ expectObservable, expectSubscriptions }, scheduler) => {
      const subject = new Subject();
      const producer = logged(flow('abc'), scheduler);
      expectObservable(subject)                             .toBe('a--b--c--|');
      expectObservable(subject.pipe(busyFor(3)))            .toBe('a--b--c--|');
      expectObservable(into(channelOver(subject))(producer)).toBe('a--b--(c|)');
      expectSubscriptions(producer.subscriptions)           .toBe('^-----!');
    });
  });

  it('errors the subject after the buffer has drained', () => {
    run(({ cold, expectObservable }) => {
      const subject = new BehaviorSubject('i');
      expectObservable(subject.pipe(busyFor(4)))                                  .toBe('ia---b---#');
      expectObservable(into(channelOver(subject, { capacity: 5 }))(cold('-ab#'))).toBe('-ab#');
    });
  });
});
