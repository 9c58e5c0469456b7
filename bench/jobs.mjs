import { batches } from './jobs/batches.mjs';
import { channels } from './jobs/channels.mjs';
import { everyday } from './jobs/everyday.mjs';
import { inputs } from './jobs/inputs.mjs';
import { limits } from './jobs/limits.mjs';
import { maps } from './jobs/maps.mjs';
import { measured } from './jobs/measured.mjs';
import { pipes } from './jobs/pipes.mjs';

export { requests } from './jobs/requests.mjs';
export { growth, keyCounts, memory } from './jobs/scale.mjs';
export { OURS } from './jobs/shared.mjs';

/** In a race, `floor` names a contender that does none of the work, and `variants` other ways to use ours. */
export const races = { ...maps, ...inputs, ...pipes, ...batches, ...everyday, ...channels, ...limits, ...measured };
