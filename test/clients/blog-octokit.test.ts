import { Octokit } from '@octokit/core';
import { paginateRest } from '@octokit/plugin-paginate-rest';
import { expect, test } from 'vitest';
import { useServer } from '../support/server.js';

const server = useServer({ flags: { blogAnonymousRateLimit: 1 } });

function connect(auth?: string, timeZone?: string) {
  return new (Octokit.plugin(paginateRest))({ baseUrl: server.url, auth, timeZone });
}

test('Octokit signs in, writes and pages', async () => {
  const octokit = connect((await server.addUser('pager')).token);
  expect((await octokit.request('GET /user')).data.login).toBe('pager');
  for (let index = 1; index <= 7; index++)
    await octokit.request('POST /user/article', { title: `Part ${index}` });
  const sizes: number[] = [];
  const titles = await octokit.paginate('GET /user/article', { per_page: 3 }, ({ data }: any) => {
    sizes.push(data.length);
    return data.map(({ title }) => title);
  });
  expect([sizes, titles]).toEqual([[3, 3, 1], [7, 6, 5, 4, 3, 2, 1].map((index) => `Part ${index}`)]);
});

test('Octokit expands our templates, commits in its time zone, and follows a rename', async () => {
  const octokit = connect((await server.addUser('coder')).token, 'Asia/Tokyo');
  const root: any = (await octokit.request('GET /')).data;
  expect((await octokit.request(root.notifications_url, { all: 1, participating: 1 })).url).toBe(
    `${server.url}/notifications?all=1&participating=1`,
  );
  const { data: repository } = await octokit.request('POST /user/repos', { name: 'old' });
  const file = { owner: 'coder', repo: 'old', path: 'docs/read me.md' };
  const { data } = await octokit.request('PUT /repos/{owner}/{repo}/contents/{path}', {
    ...file,
    message: 'Add',
    content: btoa('one'),
  });
  expect(data.commit.committer?.date).toMatch(/\+09:00$/);
  expect((await octokit.request(repository.contents_url, { path: file.path })).data.content).toBe(
    btoa('one'),
  );

  await octokit.request(`PATCH ${repository.url}`, { name: 'new' });
  await octokit.request('PUT /repos/{owner}/{repo}/contents/{path}', {
    ...file,
    message: 'Change',
    content: btoa('two'),
    sha: data.content?.sha,
  });
  const raw = await octokit.request('GET /repos/{owner}/{repo}/contents/{path}', {
    ...file,
    mediaType: { format: 'raw' },
  });
  expect(Buffer.from(raw.data as any).toString()).toBe('two');
  expect((await octokit.request(`POST ${repository.url}`, { description: 'Moved' })).data).toMatchObject({
    name: 'new',
    description: 'Moved',
  });
});

test('Octokit understands our errors', async () => {
  const octokit = connect((await server.addUser('clumsy')).token);
  const failure = (request: Promise<unknown>) =>
    request.then(
      () => 'no error',
      ({ status, message }) => `${status} ${message}`,
    );
  expect(await failure(octokit.request('POST /user/article', {}))).toBe(
    '422 Validation Failed: {"resource":"Article","field":"title","code":"missing_field"}',
  );
  expect(await failure(octokit.request('GET /repos/clumsy/none'))).toMatch(/^404 Not Found/);
  const { etag } = (await octokit.request('GET /user')).headers;
  expect(await failure(octokit.request('GET /user', { headers: { 'if-none-match': etag } }))).toBe(
    '304 Not modified',
  );
  expect(await failure(connect('wrong').request('GET /user'))).toMatch(/^401 Bad credentials/);
  expect(await failure(connect().request('GET /meta'))).toMatch(/^403 API rate limit exceeded/);
});
