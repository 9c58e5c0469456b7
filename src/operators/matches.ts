import { Observable, type OperatorFunction } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { Inlet } from '../backpressure/inlet';
import { check, FUNCTION } from '../internal/arguments';
import { COMPLETED, type Ending, failure } from '../internal/ending';

export type Predicate<T> = (value: T, index: number) => boolean;

/**
 * The body of every `single…` and `first…`: gathers up to `enough` matches, unsubscribes, and only then answers,
 * so that nothing done on hearing the answer can take another value from the source.
 */
export function answerFromMatches<T, R>(
  caller: string,
  predicate: Predicate<T> = () => true,
  enough: number,
  answer: (matches: T[]) => Observable<R>,
): OperatorFunction<T, R> {
  check(caller, 'predicate', predicate, FUNCTION);
  return (source) =>
    new Observable((subscriber) => {
      const inlet = new Inlet(subscriber);
      const matches: T[] = [];
      let index = 0;

      const finish = ({ failed, error }: Ending): void => {
        inlet.close();
        if (failed) {
          subscriber.error(error);
        } else {
          answer(matches).subscribe(subscriber);
        }
      };

      inlet.connect(
        source,
        (value) => {
          try {
            if (detached(() => predicate(value, index++)) && matches.push(value) === enough) {
              finish(COMPLETED);
            }
          } catch (error) {
            finish(failure(error));
          }
        },
        finish,
      );
    });
}
