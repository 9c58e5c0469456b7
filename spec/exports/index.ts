// One description for each export. The conformance specs and the reference all read these.
import { section as batches } from './batches';
import { section as buffers } from './buffers';
import { section as channels } from './channels';
import { section as debugging } from './debugging';
import { section as limits } from './limits';
import { section as oneValue } from './oneValue';
import { section as sinks } from './sinks';
import { section as sources } from './sources';
import { section as stopping } from './stopping';
import { section as tasks } from './tasks';
import type { Description, Section } from './parts/description';

/** By their titles in the reference, in its order. */
export const sections: Record<string, Section> = {
  Sources: sources,
  Tasks: tasks,
  Batches: batches,
  Limits: limits,
  'Buffers and pauses': buffers,
  Stopping: stopping,
  'One value': oneValue,
  Sinks: sinks,
  Channels: channels,
  Debugging: debugging,
};

export const descriptions: Section = Object.assign({}, ...Object.values(sections));

/** One kind of table of all the exports, as one table. */
function allOf<K extends 'signatures' | 'stages' | 'trials'>(table: K): NonNullable<Description[K]> {
  return Object.assign({}, ...Object.values(descriptions).map((description) => description[table]));
}

export const signatures = allOf('signatures');
export const stages = allOf('stages');
export const trials = allOf('trials');
export const withoutStage = Object.entries(descriptions).flatMap(([name, description]) =>
  description.withoutStage ? [[name, description.withoutStage] as const] : [],
);
