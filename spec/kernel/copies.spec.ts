import * as current from 'rxjs-sluice';
import { describeMixes } from '../support/mixes';
import { otherCopy } from '../support/otherCopy';

describeMixes({ current, otherCopy });
