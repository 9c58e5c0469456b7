import 'reflect-metadata';
import { once } from 'node:events';
import { get, type ServerResponse } from 'node:http';
import { Controller, Get, type INestApplication, Module, Res, Sse, UseInterceptors } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { finalize, map, Observable, of } from 'rxjs';
import { counter, deferred } from '../../support/helpers';
import { untilSteady } from '../../support/servers';
import { sendEvents } from './examples/sendEvents';
import { StopWhenClientLeaves } from './examples/stopWhenClientLeaves';

const TOTAL = 30_000;
let numbers: ReturnType<typeof counter>;
let ended: ReturnType<typeof deferred<void>>;
let started: ReturnType<typeof deferred<void>>;
const logError = jest.fn();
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

  @Get('slow')
  @UseInterceptors(StopWhenClientLeaves)
  slow() {
    return new Observable(() => started.resolve()).pipe(finalize(ended.resolve));
  }

  @Get('quick')
  @UseInterceptors(StopWhenClientLeaves)
  quick() {
    return of('answer');
  }
}

@Module({ controllers: [Events] })
class Application {}

let app: INestApplication;
beforeAll(async () => {
  const logger = { log() {}, warn() {}, error: logError };
  app = await NestFactory.create(Application, { logger, forceCloseConnections: true });
  await app.listen(0, '127.0.0.1');
});
afterAll(() => app.close());
beforeEach(() => {
  numbers = counter(TOTAL);
  ended = deferred();
  started = deferred();
  logError.mockClear();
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

it('the interceptor stops the handler of a client that leaves, logs no error, and answers one that stays', async () => {
  const request = get(`${await app.getUrl()}/slow`).on('error', () => {});
  await started.promise;
  request.destroy();
  await ended.promise;
  expect(await (await fetch(`${await app.getUrl()}/quick`)).text()).toBe('answer');
  expect(logError.mock.calls).toEqual([]);
});
