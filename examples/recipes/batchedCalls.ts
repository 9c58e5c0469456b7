import { Channel, chunkedByTimeOrSize, concurrentMap } from 'rxjs-sluice';

export function batched<K, V>(loadMany: (keys: K[]) => Promise<V[]>): (key: K) => Promise<V> {
  type Call = { key: K; resolve: (value: V) => void; reject: (error: unknown) => void };
  const calls = new Channel<Call>({ capacity: 1000 });

  async function answer(batch: Call[]) {
    try {
      const values = await loadMany(batch.map((call) => call.key));
      batch.forEach((call, index) => call.resolve(values[index]));
    } catch (error) {
      batch.forEach((call) => call.reject(error));
    }
  }

  calls.pipe(chunkedByTimeOrSize({ maxSize: 100, maxWait: 5 }), concurrentMap(answer, 4)).subscribe();
  return (key) => new Promise((resolve, reject) => void calls.send({ key, resolve, reject }));
}
