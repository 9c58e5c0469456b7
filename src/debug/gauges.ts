// Makes the gauges, and finds out which pipe and which task each belongs to.
import type { Unsubscribable } from 'rxjs';
import type { Holdable } from '../kernel/currentSource';
import { isLink, type Link } from '../kernel/link';
import type { Gauge, Measuring, Origin, Watched } from '../kernel/monitor';
import { Output } from '../kernel/output';
import { lineageOf } from '../kernel/parentage';
import type { Scope } from '../kernel/teardown';
import { acting, gaugeOfSource, RowGauge } from './rowGauge';
import { type Site, siteOf } from './sites';
import type { Table } from './table';

/** A recursion can put any number of stages from one place into a pipe. Beyond this many, they share a row. */
const MOST_VARIANTS = 64;

/** The gauge of one subscription. */
class StageGauge extends RowGauge {
  readonly site: Site;
  /** The next measured stage of its pipe. */
  readonly below: StageGauge | undefined;
  /** For each place, the stages of this pipe that come from there. All the gauges of a pipe share this. */
  readonly #variants: Map<string, string[]>;

  constructor(site: Site, below: StageGauge | undefined) {
    super();
    this.site = site;
    this.below = below;
    this.#variants = below ? below.#variants : new Map<string, string[]>();
  }

  /** Two stages from one place differ in who called that place, or in how many more from there follow them. */
  findVariant(): number {
    const { place, caller } = this.site;
    let following = 0;
    for (let gauge = this.below; gauge; gauge = gauge.below) {
      following += gauge.site.place === place ? 1 : 0;
    }
    const known = this.#variants.get(place) ?? [];
    const key = `${following} ${caller}`;
    if (!known.includes(key) && known.length < MOST_VARIANTS) {
      this.#variants.set(place, [...known, key]);
    }
    return known.includes(key) ? known.indexOf(key) : Math.min(known.length, MOST_VARIANTS - 1);
  }
}

function gaugeOfLink(link: Link): RowGauge | undefined {
  return ((link as { gauge?: Gauge }).gauge ?? link.owner?.gauge) as RowGauge | undefined;
}

/** The first measured stage that gets the values of `subscriber`, and whether it gets them as a task's results. */
function receiverOf(subscriber: object): { gauge: RowGauge | undefined; isTask: boolean } {
  for (const member of lineageOf(subscriber)) {
    const gauge = isLink(member) ? gaugeOfLink(member) : undefined;
    if (gauge instanceof RowGauge) {
      return { gauge, isTask: !('stage' in member || 'gauge' in member) };
    }
  }
  // `share` subscribes to its source with a subscriber of its own.
  return { gauge: acting.stage, isTask: false };
}

function createStageGauge(tables: readonly Table[], origin: Origin, subscriber: Scope): Gauge {
  const { gauge: receiver, isTask } = receiverOf(subscriber);
  const below = !isTask && receiver instanceof StageGauge ? receiver : undefined;
  const gauge = new StageGauge(siteOf(origin, true), below);
  const variant = gauge.findVariant();
  gauge.task = below ? below.task : isTask ? receiver : acting.task;
  // An operator that only passes values on has no output, so holds go through it.
  gauge.isInner = isTask || (below?.isInner === true && below.outputs === 0);
  gauge.setRows(tables.map((table) => table.rowOf(gauge.site, variant)));
  for (const row of gauge.rows) {
    row.firstStage ??= gauge.site;
    row.isOutermost ||= !gauge.task;
  }
  if (below) {
    gauge.feeds(below);
  }
  if (gauge.task) {
    gauge.calledBy(gauge.task);
  }
  gauge.addSubscription(subscriber);
  subscriber.add({ unsubscribe: () => gauge.end() });
  return gauge;
}

/** The gauge of a channel or a limit lives as long as its owner, through all changes of the tables. */
interface LastingGauge {
  readonly gauge: RowGauge;
  tables?: readonly Table[];
}

function lastingGaugeOf(tables: readonly Table[], owner: Watched): RowGauge | undefined {
  if (owner.origin.isPart) {
    return undefined;
  }
  owner.lastingGauge ??= { gauge: new RowGauge() };
  const lasting = owner.lastingGauge as LastingGauge;
  if (lasting.tables !== tables) {
    lasting.tables = tables;
    lasting.gauge.setRows(tables.map((table) => table.rowOf(siteOf(owner.origin))));
    // Nobody may have measured for a while.
    owner.measure?.();
  }
  return lasting.gauge;
}

function subscribeToChannel(channel: RowGauge, subscriber: Scope): void {
  const { gauge, isTask } = receiverOf(subscriber);
  const task = isTask ? gauge : gauge?.task;
  if (gauge && !task) {
    channel.feeds(gauge);
  }
  // A task may read from a channel of another pipeline. But the channel of a `channelFlow` is that task's own.
  if (task && channel.rows.every(({ isLasting }) => !isLasting)) {
    channel.calledBy(task);
  }
  channel.addSubscription(subscriber);
}

/** For each source, the calls of `holdSource` that hold it. One teardown for each would take quadratic time to remove. */
const holdsOn = /* @__PURE__ */ new WeakMap<Output, Set<RowGauge>>();

function holdsOnSource(source: Output): Set<RowGauge> {
  const known = holdsOn.get(source);
  const holds = known ?? new Set();
  if (!known) {
    holdsOn.set(source, holds);
    source.subscriber.add({ unsubscribe: () => holds.forEach((gauge) => gauge.end()) });
  }
  return holds;
}

/** A hold counts until it is released, or until its source is unsubscribed and so has no more need of the release. */
function addHold(tables: readonly Table[], source: Holdable): Unsubscribable {
  const gauge = new RowGauge();
  const others = source instanceof Output ? holdsOnSource(source) : undefined;
  const held = gaugeOfSource(source);
  // All calls share one row, since finding the line of each would cost a stack trace.
  gauge.setRows(tables.map((table) => table.rowOf(siteOf({ name: 'holdSource' }))));
  if (!(source instanceof Output && source.subscriber.closed)) {
    gauge.set(0, 1, true);
  }
  if (held) {
    gauge.calledBy(held);
  }
  others?.add(gauge);
  const unsubscribe = (): void => {
    others?.delete(gauge);
    gauge.end();
  };
  return { unsubscribe };
}

/** The gauges that count in these tables. */
export function gaugesFor(tables: readonly Table[]): Measuring {
  return {
    made: (origin) => tables.forEach((table) => table.rowOf(siteOf(origin))),
    subscribed: (origin, subscriber) => createStageGauge(tables, origin, subscriber),
    of: (owner) => lastingGaugeOf(tables, owner),
    subscribedToChannel: (channel, subscriber) => subscribeToChannel(channel.gauge as RowGauge, subscriber),
    received: (stage) => (stage.gauge as RowGauge | undefined)?.noteValue((stage as { input?: Scope }).input),
    addHold: (source) => addHold(tables, source),
    startTask: (gauge, start) => acting.startTask(gauge as RowGauge | undefined, start),
    actingFor:
      (gauge, call) =>
      (...all) =>
        acting.actFor(gauge as RowGauge | undefined, () => call(...all)),
  };
}
