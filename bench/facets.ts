import { Fac, facet, principal, write } from 'typed-ifc';
import { project, runFaceted, sink } from 'typed-ifc/trusted';
import * as paper from '../evidence/programs/model.js';
import { atMost, checkSameResult, medians, range, times } from './measure.js';
import type { Row } from './measure.js';

const user = (id: number) => principal('user', id);

function sumOver(owners: number): () => number {
  const labels = range(owners).map(user);
  return () => {
    const shares = labels.map((owner) => facet(owner, Fac.of(1), Fac.of(0)));
    return project(
      user(0),
      shares.reduce((a, b) => a.bind((x) => b.map((y) => x + y))),
    );
  };
}

function treeOver(owners: number): () => unknown {
  return () => {
    const shares = range(owners).map(() => paper.facet(0, paper.Fac.of(1), paper.Fac.of(0)));
    return paper.project(
      1,
      shares.reduce((a, b) => a.bind((x) => b.map((y) => Number(x) + Number(y)))),
    );
  };
}

function statistics(seed: number): number {
  let value = seed;
  for (let step = 0; step < 100_000; step++) value = (Math.imul(value, 31) + step) | 0;
  return value;
}

/** One secret and one write, with a run for each observer. */
function executionFor(count: number): () => Promise<unknown> {
  const observers = range(count).map(user);
  const out = sink(user(0), String);
  const programs = facet(user(0), Fac.of(1), Fac.of(0)).map((n) => write(out, n));
  return () => runFaceted(programs, { observers });
}

async function executions(): Promise<Row> {
  const { few, many } = await medians({ few: executionFor(100), many: executionFor(10_000) }, 3);
  return {
    work: '`runFaceted`: time per observer at 10,000 observers, to that at 100',
    result: times(many / 100 / few),
    target: 'linear',
  };
}

export async function facets(): Promise<Row[]> {
  const sums = await medians(
    {
      small: sumOver(1000),
      medium: sumOver(10_000),
      large: sumOver(100_000),
      huge: sumOver(400_000),
    },
    3,
  );
  const perOwner = [sums.medium / 10, sums.large / 100, sums.huge / 400].map(
    (time) => time / sums.small,
  );
  const trees = await medians(
    {
      ours4: sumOver(4),
      tree4: treeOver(4),
      ours12: sumOver(12),
      tree12: treeOver(12),
      ours20: sumOver(20),
      tree20: treeOver(20),
    },
    1,
  );

  const viewers = range(100).map(user);
  const audiences = {
    faceted() {
      const page = Fac.of(1)
        .map(statistics)
        .bind((shared) => facet(user(0), Fac.of(shared + 1), Fac.of(shared)));
      return viewers.reduce((total, viewer) => total + project(viewer, page), 0);
    },
    plain: () => viewers.reduce((total, _, id) => total + statistics(1) + Number(id === 0), 0),
  };
  await checkSameResult(audiences);
  const pages = await medians(audiences, 3);

  return [
    {
      work: 'faceted sum: time per owner at 10,000, 100,000 and 400,000 owners, to that at 1,000',
      result: perOwner.map(times).join(', '),
    },
    {
      work: 'the paper’s tree to ours, at 4, 12 and 20 owners',
      result: [trees.tree4 / trees.ours4, trees.tree12 / trees.ours12, trees.tree20 / trees.ours20]
        .map(times)
        .join(', '),
    },
    atMost(
      '100 observers of one faceted value, to 100 plain runs',
      pages.faceted / pages.plain,
      0.05,
    ),
    await executions(),
  ];
}
