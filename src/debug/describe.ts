import type { History } from './history';
import { REMEDIES, type Remedy } from './remedies';
import type { StageReport, StallReport } from './report';
import type { Node } from './waitGraph';

const MOST_LINES = 20;

export function figure(number: number): string {
  return number.toLocaleString('en-US');
}

function count(number: number, unit: string): string {
  return `${figure(number)} ${unit}${number === 1 ? '' : 's'}`;
}

function waiting(number: number, unit: string): string[] {
  return number > 0 ? [`${count(number, unit)} waiting`] : [];
}

function factsOf({ status, blockers }: Node): string[] {
  const held = blockers.size > 0 ? ['held'] : [];
  switch (status.kind) {
    case 'flow':
      return status.isOpen ? held : ['ended'];
    case 'buffer':
      return [
        ...held,
        ...waiting(status.queued, status.unit),
        ...(status.gathered && !status.queued ? [`${count(status.gathered, 'value')} in an open chunk`] : []),
      ];
    case 'tasks': {
      const { running, concurrency } = status;
      const slots = concurrency < Infinity ? `${running} of ${count(concurrency, 'task')}` : count(running, 'task');
      return [
        ...held,
        `${slots} running`,
        ...(status.isFinishing ? ['finishing'] : []),
        ...waiting(status.queued, 'value'),
        ...waiting(status.results, 'result'),
        ...waiting(status.errorWaits ? 1 : 0, 'error'),
      ];
    }
    case 'reader':
      return status.isAwaited ? ['waiting for a value'] : ['not being read', ...waiting(status.queued, 'value')];
    case 'join':
      return [
        ...held,
        ...waiting(status.queued, 'value'),
        ...status.silentInputs.map((position) => `nothing from sources[${position}]`),
      ];
    case 'batches':
      return [`${status.running} of ${figure(status.concurrency)} loading`, `${figure(status.queued)} more waiting`];
    case 'closing':
      return ['waiting for its input to close'];
    case 'hold':
      return ['not released'];
    case 'caller':
      return [...(status.waitsFor ? ['waiting'] : held), ...waiting(status.queued, 'more value')];
    case 'channel':
      return [
        ...held,
        `${figure(status.queued)} of ${status.capacity < Infinity ? figure(status.capacity) : 'any number'} buffered`,
        ...waiting(status.senders, 'sender'),
        ...waiting(status.receivers.filter((subscriber) => !subscriber).length, 'receiver'),
        count(status.subscribers, 'subscriber'),
      ];
    case 'semaphore':
      return [`${status.available} of ${count(status.permits, 'permit')} free`];
    case 'resting':
      return ['waiting on purpose', ...waiting(status.queued, 'value')];
  }
}

function hasPermit({ stage, dependents }: Node): boolean {
  return [...dependents].some(({ status }) => status.kind === 'semaphore' && status.holders.has(stage));
}

function stateOf(node: Node): string {
  return hasPermit(node) ? 'has a permit' : factsOf(node).join(', ') || 'idle';
}

export function labelOf({ stage }: Node, history: History): string {
  const location = history.locationOf(stage);
  return location ? `${stage.origin.name} (${location})` : stage.origin.name;
}

/** Stages that read alike, such as a thousand senders, are named once. The holders of permits come last. */
export function writeReport(
  status: StallReport['status'],
  {
    headline,
    nodes,
    finding,
    remedies,
  }: { headline: string; nodes: Node[]; finding?: string | undefined; remedies: Remedy[] },
  history: History,
): StallReport {
  const alike = new Map<string, { stage: StageReport; times: number }>();
  for (const node of new Set([...nodes.filter((each) => !hasPermit(each)), ...nodes])) {
    const stage = { name: node.stage.origin.name, location: history.locationOf(node.stage), state: stateOf(node) };
    const line = `${labelOf(node, history)}: ${stage.state}`;
    alike.set(line, { stage, times: (alike.get(line)?.times ?? 0) + 1 });
  }
  const lines = [...alike].map(([line, { times }]) => `  ${line}${times > 1 ? ` (${figure(times)} alike)` : ''}`);
  if (lines.length > MOST_LINES) {
    lines.splice(MOST_LINES / 2, lines.length - MOST_LINES, `  and ${lines.length - MOST_LINES} more`);
  }
  return {
    status,
    message: [
      `rxjs-sluice: ${headline}`,
      ...lines,
      ...(finding ? [finding] : []),
      ...remedies.map((remedy) => REMEDIES[remedy]),
    ].join('\n'),
    stages: [...alike.values()].map(({ stage }) => stage),
  };
}
