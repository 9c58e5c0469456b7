import type * as sluice from 'rxjs-sluice';

/** The scripts of earlier releases, each a copy of the library of its own. */
export const firstRelease: typeof sluice = jest.requireActual('../fixtures/release-0.1.0.cjs');
export const previousRelease: typeof sluice = jest.requireActual('../fixtures/release-previous.cjs');
