import { setTimeout as sleep } from 'node:timers/promises';
import { AckPolicy, jetstream, jetstreamManager, type JsMsg } from '@nats-io/jetstream';
import { headers, nanos, type NatsConnection } from '@nats-io/transport-node';
import { flow } from 'rxjs-sluice';
import { type Worker, workUntilStopped } from '../recipes/workUntilStopped';

export type Settings = {
  /** How long the server waits for word of a message before it delivers that message again. */
  ackWaitMs: number;
  /** How long the running jobs may take to finish after a stop. */
  graceMs: number;
};

/** Makes the streams and the durable consumer, unless they exist. A job's subject is `jobs.<key>`. */
export async function setUp(connection: NatsConnection, { ackWaitMs }: Pick<Settings, 'ackWaitMs'>) {
  const { streams, consumers } = await jetstreamManager(connection);
  await streams.add({ name: 'jobs', subjects: ['jobs.>'] });
  await streams.add({ name: 'dead', subjects: ['dead.>'] });
  await consumers.add('jobs', { durable_name: 'worker', ack_policy: AckPolicy.Explicit, ack_wait: nanos(ackWaitMs) });
}

/** Handles jobs until `stop` aborts. It resolves once the rest have been given back. */
export async function consume(
  connection: NatsConnection,
  handle: (message: JsMsg, signal: AbortSignal) => Promise<unknown>,
  stop: AbortSignal,
  { ackWaitMs, graceMs }: Settings,
) {
  const client = jetstream(connection);
  const consumer = await client.consumers.get('jobs', 'worker');
  /** All that the server has sent us and we have not acknowledged, by sequence number. */
  const held = new Map<number, JsMsg>();
  let fetching: Promise<JsMsg | undefined> | undefined;

  async function fetchOne() {
    try {
      const message = await consumer.next({ expires: 1000 });
      // After a lost connection, the server may send a message again that is still waiting here.
      if (!message || held.has(message.seq)) return undefined;
      held.set(message.seq, message);
      return message;
    } catch (error) {
      console.error(`Cannot fetch: ${String(error)}`);
      return sleep(500, undefined);
    }
  }

  // The flow asks for the next message only when the map has room, so we fetch only as fast as we work.
  const messages = flow(async function* (signal) {
    while (!signal.aborted) {
      if (connection.isClosed()) throw new Error('The connection is closed for good');
      fetching = fetchOne();
      const message = await fetching;
      if (message) yield message;
    }
  });

  function acknowledge(message: JsMsg) {
    message.ack();
    held.delete(message.seq);
  }

  const worker: Worker<JsMsg> = {
    key: ({ subject }) => subject,
    async work(message, signal) {
      await handle(message, signal);
      acknowledge(message);
    },
    async deadLetter(message, error) {
      const why = headers();
      why.set('Error', String(error).replace(/\s+/g, ' '));
      // With an id, the server drops the second copy if we publish it again soon after.
      await client.publish(`dead.${message.subject}`, message.data, { headers: why, msgID: `${message.seq}` });
      acknowledge(message);
    },
    async giveBack() {
      // A fetch that is under way may bring one more. It would also take back the first message that we return.
      await fetching;
      // The server delivers them again in the order of these calls.
      for (const message of [...held.values()].sort((a, b) => a.seq - b.seq)) message.nak();
      held.clear();
      // `ack` and `nak` only queue what they send. If the server is down, it will deliver these again by itself.
      await Promise.race([connection.flush().catch(() => {}), sleep(2000, undefined, { ref: false })]);
    },
  };

  const stillWorking = () => connection.isClosed() || held.forEach((message) => message.working());
  const heartbeat = setInterval(stillWorking, ackWaitMs / 4);
  await workUntilStopped(messages, worker, stop, graceMs).finally(() => clearInterval(heartbeat));
}
