import type * as sluice from 'rxjs-sluice';

/** Loads the library under test once more, with classes and module state of its own, on the same RxJS. */
export function loadAgain() {
  const rxjs = jest.requireActual('rxjs');
  let copy!: typeof sluice;
  // An isolated module would otherwise get an RxJS of its own.
  jest.doMock('rxjs', () => rxjs);
  jest.isolateModules(() => (copy = jest.requireActual('rxjs-sluice')));
  jest.dontMock('rxjs');
  return copy;
}

export const otherCopy = loadAgain();
