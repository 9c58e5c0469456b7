import type { Stage } from './adapters';
import type { Signature } from './kinds';
import type { Trial } from './trials';

/** All that the conformance specs and the reference need to know of one export. */
export interface Description {
  /** Its page in docs/reference, without the ending. */
  page: string;
  /** The exported types that stand on that page after it. */
  types?: string[];
  /** For some of those types: the diagrams of their options. */
  diagrams?: Record<string, string[]>;
  /** The arguments that it and its methods check. Each is tried with good and bad values. */
  signatures: Record<string, Signature>;
  /** The export as an operator, once or in several forms. Every rule that all stages keep is checked on each. */
  stages?: Record<string, Stage>;
  /** For an export with a source to tear down: its options, which are tried in pairs against hostile callbacks. */
  trials?: Record<string, Trial>;
  /** An export that cannot be made into an operator has this in place of `stages`. */
  withoutStage?: {
    /** Makes one call, which its row in `measureStages` must count. It is left out if the export has no row. */
    use?: () => unknown;
    /** A program that takes a value, and gives it back in an array. */
    passOn: (value: any) => Promise<unknown[]> | unknown[];
  };
}

/** The exports of one section of the reference, by name. */
export type Section = Record<string, Description>;
