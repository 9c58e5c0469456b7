import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { feeding, pipeOf } from './parts/adapters';
import type { Section } from './parts/description';
import { channelOptions, fn, kind, observable, waitOptions } from './parts/kinds';
import { bufferTrials, handsBack, smallBuffer } from './parts/trials';

export const section: Section = {
  Channel: {
    page: 'Channel',
    types: ['ChannelOptions', 'SendChannel', 'ReceiveChannel', 'TrySendResult', 'ReceiveResult', 'TryReceiveResult'],
    signatures: {
      Channel: { call: (options) => new sluice.Channel(options), options: channelOptions() },
      'Channel.send': { call: (options) => new sluice.Channel().send(1, options), options: waitOptions },
      'Channel.receive': { call: (options) => new sluice.Channel().receive(options), options: waitOptions },
      'Channel.receiveCatching': {
        call: (options) => new sluice.Channel().receiveCatching(options),
        options: waitOptions,
      },
    },
    stages: {
      Channel: {
        subscribesThroughAdapter: true,
        apply: (source) =>
          rx.defer(() => {
            const channel = new sluice.Channel();
            return feeding(source, channel.consume(), channel);
          }),
      },
    },
  },

  ChannelClosedError: {
    page: 'Channel',
    signatures: {},
    withoutStage: {
      passOn: (value) =>
        value instanceof sluice.ChannelClosedError ? [] : [new sluice.ChannelClosedError(value).cause],
    },
  },

  channelOver: {
    page: 'channelAdapters',
    signatures: {
      channelOver: {
        args: { subject: kind('a Subject', [new rx.Subject()], rx.NEVER, { next: fn }) },
        options: channelOptions(),
      },
    },
    stages: {
      channelOver: {
        subscribesThroughAdapter: true,
        apply: (source) =>
          rx.defer(() => {
            const subject = new rx.Subject();
            return feeding(source, subject, sluice.channelOver(subject));
          }),
        rowOfChannel: true,
      },
    },
  },

  sendTo: {
    page: 'channelAdapters',
    signatures: {
      sendTo: { args: { channel: kind('a Channel', [new sluice.Channel()], new rx.Subject()) } },
    },
    stages: {
      sendTo: {
        apply: pipeOf(({ watch }) => {
          const channel = new sluice.Channel({ capacity: Infinity });
          watch(channel.signal);
          return sluice.sendTo(channel);
        }),
        leavesValueInChannel: true,
      },
    },
    trials: {
      sendTo: {
        apply: (source, _, world) =>
          source.pipe(sluice.sendTo(new sluice.Channel<number>({ capacity: Infinity, ...handsBack(world) }))),
      },
    },
  },

  toChannel: {
    page: 'channelAdapters',
    signatures: {
      toChannel: { args: { source: observable }, options: channelOptions() },
    },
    stages: {
      toChannel: {
        apply: (source, { watch }) =>
          rx.defer(() => {
            const channel = sluice.toChannel(source, { capacity: 1 });
            watch(channel.signal);
            return channel.consume();
          }),
        subscribesAtCall: true,
      },
    },
    trials: {
      toChannel: {
        apply: (source, options) => sluice.toChannel(source, options).consume(),
        options: bufferTrials,
        always: smallBuffer,
      },
    },
  },
};
