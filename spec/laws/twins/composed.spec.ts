import fc from 'fast-check';
import { holdsFor } from '../properties/settings';
import { faultOfProgram, isLosslessInStock, programs } from './composedPrograms';
import { swapped } from './twins';

it('a program of splits inside splits delivers what its stock twin does', () =>
  holdsFor(programs, 600, (program) => {
    fc.pre(isLosslessInStock(program));
    expect(faultOfProgram(program, swapped)).toBeUndefined();
  }));
