// Usage: node examples/crawler/main.mjs
import { safeCollect } from 'rxjs-sluice';
import { progressLine } from '../showProgress.mjs';
import { crawl } from './crawl.mjs';
import { startSites } from './sites.mjs';

const sites = await startSites(1365);
const show = progressLine();
const onProgress = ({ done, running, waiting }) => show(`${done} fetched, ${running} loading, ${waiting} waiting`);
const count = { pages: 0, broken: 0 };

try {
  await safeCollect(crawl(sites.home, { hosts: sites.hosts, onProgress }), ({ problem }) => {
    count.pages++;
    if (problem) count.broken++;
  });
} finally {
  sites.stop();
}

console.log(`Pages: ${count.pages}, of which ${count.broken} broken, in ${sites.load.requests} requests`);
console.log(`Most requests at once: ${sites.load.mostOpen}, and ${sites.load.mostOpenOnOneHost} on one host`);
