import fc from 'fast-check';
import { holdsFor } from '../properties/settings';
import { announceExit, reports, watch } from '../../support/stalls';
import { buildProgram, type Program, programs } from './composedPrograms';
import { faultOf } from './faults';
import { type Kit, stock, swapped } from './twins';

const faultOfProgram = (program: Program, kit: Kit) => faultOf(() => buildProgram(program, kit));

/** Whether the stock twin is right both from the program's source and from a slow one, and so not by luck of timing. */
function isLosslessInStock(program: Program) {
  return [program.source, 'interval'].every((source) => !faultOfProgram({ ...program, source }, stock));
}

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
