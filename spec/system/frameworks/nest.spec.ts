import 'reflect-metadata';
import { once } from 'node:events';
import { get, type ServerResponse } from 'node:http';
import { Controller, Get, type INestApplication, Module, Res, Sse } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { finalize, map } from 'rxjs';
import { counter, deferred } from '../../support/helpers';
import { untilSteady } from '../../support/servers';
import { sendEvents } from './examples/sendEvents';

const TOTAL = 30_000;
let numbers: ReturnType<typeof counter>;
let ended: ReturnType<typeof deferred<void>>;
const events = () =>
  numbers.source.pipe(
    map((id) => ({ data: `${id}`.padEnd(2000) })),
    finalize(ended.resolve),
  );

@Controller()
class Events {
  @Sse('stock')
  stock() {
    return events();
  }

  @Get('held')
  held(@Res() response: ServerResponse) {
    return sendEvents(events(), response);
  }
}

@Module({ controllers: [Events] })
class Application {}

let app: INestApplication;
beforeAll(async () => {
  app = await NestFactory.create(Application, { logger: false, forceCloseConnections: true });
  await app.listen(0, '127.0.0.1');
});
afterAll(() => app.close());
beforeEach(() => {
  numbers = counter(TOTAL);
  ended = deferred();
});

it('@Sse() takes no hold, and reads on for a client that has stopped reading', async () => {
  const request = get(`${await app.getUrl()}/stock`, () => {}).on('error', () => {});
  await ended.promise;
  request.destroy();
  // It ends the stream itself once too much is queued.
  expect(numbers.pulled).toBeGreaterThan(TOTAL / 4);
});

it('the recipe holds its source for such a client, goes on when it reads, and closes when it leaves', async () => {
  const [response] = await once(get(`${await app.getUrl()}/held`), 'response');
  await untilSteady(() => numbers.pulled);
  const whileStalled = numbers.pulled;
  expect([response.headers['content-type'], whileStalled < TOTAL / 4]).toEqual(['text/event-stream', true]);

  for await (const bytes of response) if (bytes.length && numbers.pulled > whileStalled) break;
  await ended.promise;
  expect([numbers.closed, numbers.pulled < TOTAL]).toEqual([true, true]);
});
