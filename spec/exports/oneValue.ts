import * as sluice from 'rxjs-sluice';
import { answering, asResult, awaitingValue } from './parts/adapters';
import type { Section } from './parts/description';
import { observable, predicated, waitOptions } from './parts/kinds';
import { matchTrial } from './parts/trials';

export const section: Section = {
  firstOrError: {
    page: 'first',
    signatures: {
      firstOrError: predicated,
    },
    stages: {
      firstOrError: answering(sluice.firstOrError, 1),
    },
    trials: {
      firstOrError: matchTrial(sluice.firstOrError),
    },
  },

  firstOrNull: {
    page: 'first',
    signatures: {
      firstOrNull: predicated,
    },
    stages: {
      firstOrNull: answering(sluice.firstOrNull, 1),
    },
    trials: {
      firstOrNull: matchTrial(sluice.firstOrNull),
    },
  },

  firstResult: {
    page: 'first',
    types: ['FirstResult'],
    signatures: {
      firstResult: predicated,
    },
    stages: {
      firstResult: answering(sluice.firstResult, 1, asResult),
    },
    trials: {
      firstResult: matchTrial(sluice.firstResult),
    },
  },

  awaitFirst: {
    page: 'first',
    signatures: {
      awaitFirst: { args: { source: observable }, options: waitOptions },
    },
    stages: {
      awaitFirst: awaitingValue(sluice.awaitFirst, 1),
    },
  },

  singleOrError: {
    page: 'single',
    signatures: {
      singleOrError: predicated,
    },
    stages: {
      singleOrError: answering(sluice.singleOrError, 2),
    },
    trials: {
      singleOrError: matchTrial(sluice.singleOrError),
    },
  },

  singleOrNull: {
    page: 'single',
    signatures: {
      singleOrNull: predicated,
    },
    stages: {
      singleOrNull: answering(sluice.singleOrNull, 2),
    },
    trials: {
      singleOrNull: matchTrial(sluice.singleOrNull),
    },
  },

  singleResult: {
    page: 'single',
    types: ['SingleResult'],
    signatures: {
      singleResult: predicated,
    },
    stages: {
      singleResult: answering(sluice.singleResult, 2, asResult),
    },
    trials: {
      singleResult: matchTrial(sluice.singleResult),
    },
  },

  awaitSingle: {
    page: 'single',
    signatures: {
      awaitSingle: { args: { source: observable }, options: waitOptions },
    },
    stages: {
      awaitSingle: awaitingValue(sluice.awaitSingle, 2),
    },
  },
};
