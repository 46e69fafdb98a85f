import { notFound } from '../../platform/errors.js';
import { allPages } from '../../platform/all-pages.js';
import { isRecord } from '../../platform/text.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import {
  EnvironmentModules,
  EnvironmentPlan,
  EnvironmentPlans,
  EnvironmentTask,
  EnvironmentTasks,
} from './module-routes.generated.js';
import { environmentOf, inEnvironment } from './request.js';

async function listModules(call: RestCall): Promise<unknown> {
  const environment = call.query.has('environment') ? environmentOf(call) : null;
  const listings = await allPages(
    async (after) => (await call.run(EnvironmentModules, { environment, after })).environmentModules,
  );
  const answers = listings.map(({ environmentName, error, modules }) => ({
    name: environmentName,
    error: error ?? undefined,
    modules: modules.map(({ name, slug, version }) => ({ name: slug?.replace('-', '/') ?? name, version })),
  }));
  return environment === null ? answers : answers[0];
}

/** As in Puppet, a task with a fault is left out. Asking for it by name gives the fault. */
async function listTasks(call: RestCall): Promise<object[]> {
  const environment = environmentOf(call);
  const tasks = await allPages(
    async (after) => (await call.run(EnvironmentTasks, { environment, after })).environmentTasks,
  );
  return tasks
    .filter(({ fault }) => fault === null)
    .map(({ name, metadata }) => ({
      name,
      private: (isRecord(metadata) && metadata.private) ?? false,
      description: (isRecord(metadata) && metadata.description) ?? '',
      environment: [{ name: environment, code_id: null }],
    }));
}

function namedIn(call: RestCall): { environment: string; name: string } {
  return { environment: environmentOf(call), name: `${call.param('module')}::${call.param('name')}` };
}

async function describeTask(call: RestCall): Promise<unknown> {
  const { environment, name } = namedIn(call);
  const { environmentTask: task } = await call.run(EnvironmentTask, { environment, name });
  if (!task) throw notFound(`Could not find task '${name}'.`);
  if (task.fault) {
    const { kind, message, details } = task.fault;
    return call.reply.code(500).send({ kind, msg: message, details });
  }
  const files = task.files.map((file) => ({
    filename: file.name,
    sha256: file.sha256,
    size_bytes: file.size,
    uri: { path: `/puppet/v3/file_content/${file.servedPath}`, params: { environment } },
  }));
  return { metadata: task.metadata, name: task.name, files };
}

async function listPlans(call: RestCall): Promise<object[]> {
  const environment = environmentOf(call);
  const plans = await allPages(
    async (after) => (await call.run(EnvironmentPlans, { environment, after })).environmentPlans,
  );
  return plans.map(({ name }) => ({ name, environment: [{ name: environment, code_id: null }] }));
}

async function describePlan(call: RestCall): Promise<object> {
  const variables = namedIn(call);
  const { environmentPlan: plan } = await call.run(EnvironmentPlan, variables);
  if (!plan) throw notFound(`Could not find plan '${variables.name}'.`);
  return { metadata: {}, name: plan.name };
}

export const moduleRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v3/environment_modules',
    summary: 'Lists the modules of one environment, or of all',
    query: ['environment'],
    operations: [EnvironmentModules],
    handle: listModules,
  },
  {
    method: 'GET',
    path: '/v3/tasks',
    summary: "Lists an environment's tasks",
    query: [inEnvironment],
    operations: [EnvironmentTasks],
    handle: listTasks,
  },
  {
    method: 'GET',
    path: '/v3/tasks/:module/:name',
    summary: "A task's metadata and files",
    query: [inEnvironment],
    operations: [EnvironmentTask],
    handle: describeTask,
  },
  {
    method: 'GET',
    path: '/v3/plans',
    summary: "Lists an environment's plans",
    query: [inEnvironment],
    operations: [EnvironmentPlans],
    handle: listPlans,
  },
  {
    method: 'GET',
    path: '/v3/plans/:module/:name',
    summary: 'One plan',
    query: [inEnvironment],
    operations: [EnvironmentPlan],
    handle: describePlan,
  },
];
