import { expect, test } from 'vitest';
import { ContentRow } from '../../subgraphs/modules/entities.js';
import { publishModule } from '../support/modules.js';
import { useServer } from '../support/server.js';

const server = useServer();

const DEPLOY = String.raw`# @summary Deploys
# @param targets Where it
#   goes
# @param [Array[String]] steps What runs
plan web::deploy ( # (in order,
  TargetSpec $targets,
  Array[String, 1] $steps = ['a, b)', "#c"], /* $old, */
  Pattern[/^[,)'#]\//] $mark = '\'',
  Struct[{ 'port' => Integer }]
    $site = { 'port' => 160 / 2 },
  $free,
) {
  $local = f($a, $b)
}
`;

async function plansOf(slug: string) {
  const { release } = await server.anonymous.query(
    `{ release(slug: "${slug}") { warnings plans { parameters { name type defaultSource description } } } }`,
  );
  const plans = release.plans.map(({ parameters }) => parameters.map(Object.values));
  return { plans, warnings: release.warnings };
}

test('plans in either language show their parameters', async () => {
  const slug = await publishModule(server.admin, 'acme-web', '1.0.0', {
    files: {
      'plans/deploy.pp': `\ufeff${DEPLOY.replaceAll('\n', '\r\n')}`,
      'plans/drain.yaml':
        'parameters:\n  wait: { type: Integer, default: 0, description: Seconds }\n  free:\nsteps: []',
      'plans/none.pp': 'plan web::none { f($a) }',
    },
  });
  expect((await plansOf(slug)).plans).toEqual([
    [
      ['targets', 'TargetSpec', null, 'Where it\ngoes'],
      ['steps', 'Array[String, 1]', `['a, b)', "#c"]`, 'What runs'],
      ['mark', String.raw`Pattern[/^[,)'#]\//]`, String.raw`'\''`, null],
      ['site', "Struct[{ 'port' => Integer }]", "{ 'port' => 160 / 2 }", null],
      ['free', null, null, null],
    ],
    [
      ['wait', 'Integer', '0', 'Seconds'],
      ['free', null, null, null],
    ],
    [],
  ]);
  const { json } = await server.anonymous.request(`/v3/releases/${slug}/plans/web::drain`);
  expect([json.plan_metadata.docstring.tags, json.plan_metadata.defaults]).toEqual([
    [
      { tag_name: 'param', name: 'wait', text: 'Seconds', types: ['Integer'] },
      { tag_name: 'param', name: 'free', text: '', types: ['Any'] },
    ],
    { wait: '0' },
  ]);
});

test('aliases that would multiply the parameters are warned of', async () => {
  const levels = Array.from(
    { length: 40 },
    (_, level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}]`,
  );
  const slug = await publishModule(server.admin, 'acme-alias', '1.0.0', {
    files: { 'plans/init.yaml': `a0: &a0 x\n${levels.join('\n')}\nparameters: { p: { default: *a40 } }` },
  });
  expect(await plansOf(slug)).toEqual({
    plans: [[]],
    warnings: [expect.stringContaining('plans/init.yaml has parameters')],
  });
});

test('a plan that was stored without parameters gains them from its tarball', async () => {
  const slug = await publishModule(server.admin, 'acme-old', '1.0.0', {
    files: { 'plans/init.pp': 'plan old($a) {}' },
  });
  const plans: any = [{ name: 'old', filename: 'plans/init.pp', description: null, private: false }];
  await server
    .subgraph('modules')
    .services.database.transaction((transaction) =>
      transaction.getRepository(ContentRow).update({ releaseKey: slug }, { plans }),
    );
  expect((await plansOf(slug)).plans).toEqual([[['a', null, null, null]]]);
});
