// Each family has a generator of programs, and a function that starts one. A program is plain data.
import type fc from 'fast-check';
import {
  compoundSteps,
  pack,
  programsOf,
  singleSteps,
  startPipelines,
  stepsFrom,
  windowSteps,
} from '../../laws/properties/programs';
import { buildProgram, programs as composedPrograms } from '../../laws/twins/composedPrograms';
import { swapped } from '../../laws/twins/twins';
import { callPrograms, startCallProgram } from './callPrograms';
import { inputPrograms, startInputProgram } from './inputPrograms';
import type { Log } from './log';

interface Family {
  programs: fc.Arbitrary<any>;
  runs: number;
  start(program: any, log: Log): unknown;
}

export const families: Record<string, Family> = {
  'real inputs': { programs: inputPrograms, runs: 6000, start: startInputProgram },
  'channels and limits': { programs: callPrograms, runs: 1000, start: startCallProgram },
  'groups and windows': {
    programs: composedPrograms,
    runs: 400,
    start: (program, log) =>
      log.noteEnding(buildProgram(program, swapped).forEach((value) => log.note('values', value))),
  },
  'joined pipelines': {
    programs: programsOf(stepsFrom({ ...singleSteps, ...compoundSteps, ...windowSteps }, 3)),
    runs: 300,
    start(program, log) {
      const subscribers = startPipelines(program, pack);
      setTimeout(() => subscribers.forEach((subscriber) => log.note('values', subscriber)), 4000);
    },
  },
};
