import { setTimeout as sleep } from 'node:timers/promises';
import {
  AckPolicy,
  jetstream,
  JetStreamApiCodes,
  JetStreamApiError,
  jetstreamManager,
  type JsMsg,
} from '@nats-io/jetstream';
import { headers, millis, nanos, type NatsConnection } from '@nats-io/transport-node';
import { flow } from 'rxjs-sluice';
import { type Worker, workUntilStopped } from '../recipes/workUntilStopped';

export type Settings = {
  /** For a new consumer: how long the server waits for word of a message before it delivers that message again. */
  ackWaitMs: number;
  /** How long the running jobs may take to finish after a stop. */
  graceMs: number;
};

/** Makes the streams and the durable consumer, unless they exist. A job's subject is `jobs.<key>`. */
export async function setUp(connection: NatsConnection, { ackWaitMs }: Pick<Settings, 'ackWaitMs'>) {
  const { streams, consumers } = await jetstreamManager(connection);
  const ifMissing = (code: number, add: () => Promise<unknown>) => (error: unknown) => {
    if (error instanceof JetStreamApiError && error.code === code) return add();
    throw error;
  };
  const { StreamNotFound, ConsumerNotFound } = JetStreamApiCodes;
  for (const name of ['jobs', 'dead']) {
    await streams.info(name).catch(ifMissing(StreamNotFound, () => streams.add({ name, subjects: [`${name}.>`] })));
  }
  const config = { durable_name: 'worker', ack_policy: AckPolicy.Explicit, ack_wait: nanos(ackWaitMs) };
  await consumers.info('jobs', 'worker').catch(ifMissing(ConsumerNotFound, () => consumers.add('jobs', config)));
}

/** The server would obey a header such as `Nats-Expected-Stream` again, so those get another name of the same length. */
function headersOf(message: JsMsg) {
  const copy = headers();
  for (const [name, values] of message.headers ?? []) {
    for (const value of values) copy.append(name.replace(/^Nats-/, 'Orig-'), value);
  }
  return copy;
}

/** While the server is down, a fetch or a flush never settles. */
const unlessServerIsDown = <T>(answer: Promise<T>) => Promise.race([answer, sleep(2000, undefined, { ref: false })]);

/** Handles jobs until `stop` aborts. It resolves once the rest have been given back. */
export async function consume(
  connection: NatsConnection,
  handle: (message: JsMsg, signal: AbortSignal) => Promise<unknown>,
  stop: AbortSignal,
  { graceMs }: Pick<Settings, 'graceMs'>,
) {
  const client = jetstream(connection);
  const consumer = await client.consumers.get('jobs', 'worker');
  const { config } = await consumer.info(true);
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
      const [subject, why] = [`dead.${message.subject}`, String(error).replace(/\s+/g, ' ').slice(0, 1000)];
      const explained = headersOf(message);
      explained.append('Error', why);
      // With an id, the server drops the second copy if we publish it again soon after. A new stream uses the numbers again.
      const msgID = `${message.seq}-${message.info.timestampNanos}`;
      try {
        await client.publish(subject, message.data, { headers: explained, msgID });
      } catch (refusal) {
        if (!/size exceed/.test(String(refusal))) throw refusal;
        // It fitted once, so it fits without our two headers.
        const { seq } = await client.publish(subject, message.data, { headers: headersOf(message) });
        console.error(`Dead letter ${seq} has no room for its error: ${why}`);
      }
      acknowledge(message);
    },
    async giveBack() {
      // A fetch that is under way may bring one more. It would also take back the first message that we return.
      let last = fetching && (await unlessServerIsDown(fetching));
      // What we return queues behind what an earlier run returned. So fetch the rest of that, and return it all.
      while (last?.redelivered) last = await unlessServerIsDown(fetchOne());
      // The server delivers them again in the order of these calls.
      for (const message of [...held.values()].sort((a, b) => a.seq - b.seq)) message.nak();
      held.clear();
      // `ack` and `nak` only queue what they send. If the server is down, it will deliver these again by itself.
      await unlessServerIsDown(connection.flush().catch(() => {}));
    },
  };

  const stillWorking = () => connection.isClosed() || held.forEach((message) => message.working());
  const heartbeat = setInterval(stillWorking, millis(config.ack_wait!) / 4);
  await workUntilStopped(messages, worker, stop, graceMs).finally(() => clearInterval(heartbeat));
}
