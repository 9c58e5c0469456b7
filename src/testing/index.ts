export { countReadAhead } from './countReadAhead';
export { FlowTestScheduler } from './flowTestScheduler';
export type { AsyncRunHelpers, FlowRunHelpers } from './helpers';
export type { ColdFlow } from './coldFlow';
export type { FakeTask } from './fakeTask';
export type { HoldLog } from './holds';
export type { Log } from './log';
