// Tasks and plans, found by the file names that Bolt looks for.
import { YAMLException, load } from 'js-yaml';
import { messageOf } from '../../../platform/errors.js';
import { decodeText, isRecord, parseJson } from '../../../platform/text.js';
import { listOf, textOf } from './metadata.js';
import { type PlanParameter, puppetPlanParameters, yamlPlanParameters } from './plan-parameters.js';

export interface Task {
  name: string;
  description: string | null;
  executables: string[];
  metadata: Record<string, unknown>;
}

export interface Plan {
  name: string;
  filename: string;
  description: string | null;
  private: boolean;
  parameters: PlanParameter[];
}

/** By path in the module. Null where the bytes were not kept. */
export type ModuleFiles = ReadonlyMap<string, Buffer | null>;

type Warn = (text: string) => void;

export const TASK_FILE = /^tasks\/(([a-z][a-z0-9_]*)(?:\.(?!md$|conf$)\w+)?)$/;
export const PLAN_FILE = /^plans\/((?:[a-z][a-z0-9_]*\/)*[a-z][a-z0-9_]*)\.(pp|yaml)$/;

function byName(first: { name: string }, second: { name: string }): number {
  return first.name < second.name ? -1 : 1;
}

function readTaskMetadata(path: string, bytes: Buffer | null, warn: Warn): Task['metadata'] {
  try {
    const metadata = bytes ? parseJson(bytes, path) : {};
    if (isRecord(metadata)) return metadata;
    warn(`${path} must hold a JSON object.`);
  } catch (error) {
    warn(messageOf(error));
  }
  return {};
}

export function findTasks(files: ModuleFiles, warn: Warn): Task[] {
  const tasks = new Map<string, Pick<Task, 'executables' | 'metadata'>>();
  for (const [path, bytes] of files) {
    const [, file, name] = TASK_FILE.exec(path) ?? [];
    if (!file || !name) continue;
    const task = tasks.get(name) ?? { executables: [], metadata: {} };
    if (file.endsWith('.json')) task.metadata = readTaskMetadata(path, bytes, warn);
    else task.executables.push(file);
    tasks.set(name, task);
  }
  return Array.from(tasks, ([name, { executables, metadata }]) => {
    const declared = listOf(metadata.implementations)
      .filter(isRecord)
      .flatMap((implementation) => textOf(implementation.name) ?? []);
    const description = textOf(metadata.description);
    return { name, description, metadata, executables: declared.length > 0 ? declared : executables.sort() };
  })
    .filter(({ executables }) => executables.length > 0)
    .sort(byName);
}

type PlanNotes = Pick<Plan, 'description' | 'private' | 'parameters'>;

const NO_NOTES: PlanNotes = { description: null, private: false, parameters: [] };

/** A broken one is still a plan by its name. */
function readYamlPlan(path: string, source: string, warn: Warn): PlanNotes {
  try {
    const plan = load(source);
    if (isRecord(plan)) {
      const parameters = yamlPlanParameters(plan.parameters, source.length);
      if (!parameters)
        warn(`${path} has parameters that are not shown, since their aliases make them too large.`);
      return {
        description: textOf(plan.description),
        private: plan.private === true,
        parameters: parameters ?? [],
      };
    }
    warn(`${path} must hold a YAML mapping.`);
  } catch (error) {
    const line = error instanceof YAMLException && error.mark ? ` (line ${error.mark.line + 1})` : '';
    warn(`${path} is not valid YAML${line}.`);
  }
  return NO_NOTES;
}

/** Reads the comment above the plan: its `@summary`, or else the text before the first tag. */
function readPuppetPlan(source: string): PlanNotes {
  const lines = source.split('\n').map((line) => line.trim());
  const end = lines.findIndex((line) => /^plan\b/.test(line));
  const above = lines.slice(0, Math.max(end, 0));
  const comment = above.slice(above.findLastIndex((line) => !line.startsWith('#')) + 1);
  const [opening, ...tags] = comment
    .map((line) => `\n${line.replace(/^#+/, '').trim()}`)
    .join('')
    .split('\n@');
  const summary = tags.find((tag) => tag.startsWith('summary'))?.slice('summary'.length);
  return {
    description: textOf(summary) ?? textOf(opening),
    private: tags.some((tag) => /^(api\s+private|private\s+true)\b/.test(tag)),
    parameters: end < 0 ? [] : puppetPlanParameters(lines.slice(end).join('\n'), tags),
  };
}

export function findPlans(files: ModuleFiles, moduleName: string, warn: Warn): Plan[] {
  const plans = new Map<string, Plan>();
  for (const [filename, bytes] of files) {
    const [, path, language] = PLAN_FILE.exec(filename) ?? [];
    if (!path) continue;
    const name = path === 'init' ? moduleName : `${moduleName}::${path.replaceAll('/', '::')}`;
    // Bolt prefers the Puppet language where a plan is written in both.
    if (language === 'yaml' && plans.has(name)) continue;
    const read = (source: string): PlanNotes =>
      language === 'yaml' ? readYamlPlan(filename, source, warn) : readPuppetPlan(source);
    plans.set(name, { name, filename, ...(bytes ? read(decodeText(bytes)) : NO_NOTES) });
  }
  return [...plans.values()].sort(byName);
}
