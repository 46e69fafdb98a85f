import { createHash } from 'node:crypto';
import { CommandError, PublicError, messageOf, unauthenticated } from '../../platform/errors.js';
import { NOT_PACKED } from '../../subgraphs/charms/formats/archive.js';
import { type CharmId, formatId, parseId } from '../../subgraphs/charms/rules/ids.js';
import { BUNDLE_SERIES } from '../../subgraphs/charms/rules/series.js';
import type { Client } from '../../platform/graph/http-client.js';
import {
  CharmPushDefaults,
  PromulgatePushedCharm,
  PushCharm,
  PushKnownCharm,
  PushedCharmAlias,
} from './charms.generated.js';
import type { Source } from './sources.js';

export interface PushOptions {
  owner?: string;
  series?: string;
  development?: boolean;
  promulgate?: boolean;
}

export interface Pushed {
  id: string;
  promulgatedId: string | null;
  /** False if the store already had it. */
  changed: boolean;
  warnings: readonly string[];
}

async function hashOf(source: Source): Promise<string> {
  const hash = createHash('sha384');
  try {
    for await (const piece of source.bytes()) hash.update(piece);
  } catch (error) {
    throw error instanceof CommandError || error instanceof PublicError
      ? error
      : new CommandError(`Cannot pack ${source.path}: ${messageOf(error)}.`);
  }
  return hash.digest('hex');
}

export class Pusher {
  private constructor(
    private readonly client: Client,
    private readonly options: PushOptions,
    private readonly owner: string,
    private readonly knownSeries: readonly string[],
  ) {}

  static async connect(client: Client, options: PushOptions): Promise<Pusher> {
    const { viewer, charmStore } = await client.run(CharmPushDefaults, {});
    if (!viewer) throw unauthenticated('Uploading needs a token.');
    return new Pusher(client, options, options.owner?.replace(/^~/, '') ?? viewer.login, charmStore.series);
  }

  /** `given` may leave out any part of the id but the name. */
  async push(source: Source, given?: CharmId): Promise<Pushed> {
    const id = formatId(this.completeId(source, given ?? parseId(source.name)));
    const sha384 = await hashOf(source);
    let pushed = (await this.client.run(PushKnownCharm, { id, sha384 })).reuploadCharm;
    if (!pushed) {
      const upload = (await this.client.upload('charms', source.bytes())).id;
      pushed = (await this.client.run(PushCharm, { input: { id, upload, sha384 } })).uploadCharm;
    }
    return this.options.promulgate ? this.promulgate(pushed) : pushed;
  }

  private async promulgate(pushed: Pushed): Promise<Pushed> {
    await this.client.run(PromulgatePushedCharm, { id: pushed.id }).catch((error: unknown) => {
      throw new CommandError(`It is stored as cs:${pushed.id}, but not promulgated. ${messageOf(error)}`);
    });
    const { charmStoreRevision } = await this.client.run(PushedCharmAlias, { id: pushed.id });
    return { ...pushed, promulgatedId: charmStoreRevision?.promulgatedId ?? null };
  }

  private completeId(source: Source, id: CharmId): CharmId {
    return {
      ...id,
      owner: id.owner ?? this.owner,
      channel: this.options.development ? 'DEVELOPMENT' : id.channel,
      series: id.series ?? this.seriesOf(source),
    };
  }

  private seriesOf({ isBundle, listsSeries, isPacked, usesCharmcraft, parent }: Source): string | null {
    if (isBundle) return BUNDLE_SERIES;
    if (listsSeries) return null;
    const series = this.knownSeries.includes(parent) ? parent : this.options.series;
    if (series || isPacked) return series || null;
    throw new CommandError(
      usesCharmcraft
        ? `It ${NOT_PACKED}.`
        : 'The charm lists no series in its metadata.yaml; name one with --series.',
    );
  }
}
