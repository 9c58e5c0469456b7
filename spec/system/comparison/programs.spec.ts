// Seeded programs run on the two latest releases and on today's source, each in a process of its own.
import { holdsFor } from '../../laws/properties/settings';
import { RELEASES } from '../../support/releases';
import { startBuild } from './builds';
import { differences, faultsIn } from './differences';
import { families } from './families';

// `COMPARED` names a commit to judge in place of today's source.
const builds = [RELEASES.previous, RELEASES.latest, process.env.COMPARED].map(startBuild);
afterAll(() => builds.forEach((build) => build.stop()));

const used = new Set<(typeof differences)[number]>();

it.each(Object.entries(families))('programs with %s do what they did', (family, { programs, runs }) =>
  holdsFor(programs, runs, async (program) => {
    const [older, newer, today] = await Promise.all(builds.map((build) => build.run(family, program)));
    const faults = faultsIn(program, { older, newer, today }, used);
    if (faults.length > 0) throw new Error(faults.map((fault) => JSON.stringify(fault)).join('\n'));
  }),
);

it('the table has no row that those programs did not need', () => {
  expect(differences.filter((row) => !used.has(row)).map(({ what }) => what)).toEqual([]);
});
