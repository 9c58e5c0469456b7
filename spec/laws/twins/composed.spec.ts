import fc from 'fast-check';
import { holdsFor } from '../properties/settings';
import { announceExit, reports, watch } from '../../support/stalls';
import { faultOfProgram, isLosslessInStock, programs } from './composedPrograms';
import { swapped } from './twins';

it('a program of splits inside splits delivers what its stock twin does', () =>
  holdsFor(programs, 600, (program) => {
    fc.pre(isLosslessInStock(program));
    expect(faultOfProgram(program, swapped)).toBeUndefined();
  }));

it('watchStalls reports no stall in those programs', () =>
  holdsFor(programs, 200, (program) => {
    fc.pre(isLosslessInStock(program));
    const stop = watch({ after: 200 });
    faultOfProgram(program, swapped);
    announceExit();
    stop();
    expect(reports).toEqual([]);
  }));
