import { type Dispatcher, request } from 'undici';

export interface RequestOptions {
  method?: string;
  headers?: Record<string, string | undefined>;
  body?: any;
  json?: unknown;
}

/** One caller's view of a server, over real HTTP. */
export class TestClient {
  constructor(
    private readonly origin: () => string,
    readonly token?: string,
    private readonly dispatcher?: Dispatcher,
  ) {}

  /** A header set to undefined is not sent. Redirects are not followed. */
  async request(path: string, { method, headers, body, json }: RequestOptions = {}) {
    const sent = json === undefined ? body : JSON.stringify(json);
    const response = await request(this.origin() + path, {
      method: method ?? (sent === undefined ? 'GET' : 'POST'),
      headers: {
        'user-agent': 'fleetgraph-tests',
        authorization: this.token && `Bearer ${this.token}`,
        'content-type': json === undefined ? undefined : 'application/json',
        ...headers,
      },
      body: sent,
      dispatcher: this.dispatcher,
    });
    const bytes = Buffer.from(await response.body.arrayBuffer());
    return {
      status: response.statusCode,
      headers: response.headers as Record<string, string>,
      bytes,
      get text() {
        return bytes.toString();
      },
      get json(): any {
        return JSON.parse(bytes.toString());
      },
    };
  }

  /** The whole GraphQL answer, errors included. */
  async execute(query: string, variables?: object): Promise<{ data?: any; errors?: any[] }> {
    return (await this.request('/graphql', { json: { query, variables } })).json;
  }

  /** The data; any error fails the test. */
  async query(query: string, variables?: object) {
    const { data, errors } = await this.execute(query, variables);
    if (errors) throw new Error(`GraphQL errors: ${JSON.stringify(errors)}`);
    return data;
  }

  /** The code of the first error, or undefined if there was none. */
  async errorCode(query: string, variables?: object) {
    return (await this.execute(query, variables)).errors?.[0].extensions.code;
  }
}
