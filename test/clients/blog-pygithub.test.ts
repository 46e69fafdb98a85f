import { expect, test, type TestContext } from 'vitest';
import { addOrganization, create } from '../blog/support.js';
import { needs, run, succeeds } from '../support/programs.js';
import { USER_PASSWORD, useServer } from '../support/server.js';

// Debian's own Python is the one that sees Debian's packages.
const PYTHON = '/usr/bin/python3';

const server = useServer({ flags: { blogAnonymousRateLimit: 1, lockoutAttempts: 2 } });

const PRELUDE = `
import json, os
import github
PASSWORD = os.environ['PASSWORD']
def connect(*credentials):
    return github.Github(*credentials, base_url=os.environ['URL'], per_page=2)
def failure(action):
    try:
        action()
    except github.GithubException as error:
        return [type(error).__name__, error.status]
seen = {}
`;

/** Runs a script, and gives what it put in `seen`. */
async function python(context: TestContext, script: string) {
  needs(context, succeeds(PYTHON, '-c', 'import github'), 'python3-github');
  const env = { URL: server.url, PASSWORD: USER_PASSWORD };
  const { code, stdout, stderr } = await run(PYTHON, ['-c', `${PRELUDE}${script}\nprint(json.dumps(seen))`], {
    env,
  });
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

test('PyGithub signs in, pages and writes', async (context) => {
  await server.addUser('py');
  await addOrganization(server, 'snakes', ['py']);
  await create(server.admin, '/user/article', { title: 'Welcome', body: 'Hello @py' });
  const seen = await python(
    context,
    `
authorization = connect('py', PASSWORD).get_user().create_authorization(scopes=['repo', 'user', 'notifications'], note='script')
client = connect(authorization.token)
me = client.get_user()
me.edit(name='Py Thon')
seen['user'] = [me.login, client.get_user('py').name, client.oauth_scopes, me.created_at.year > 2000]
organization = client.get_organization('snakes')
for name in 'abcde':
    organization.create_repo(name)
repositories = organization.get_repos()
seen['repositories'] = [repositories.totalCount, [r.name for r in repositories], [r.name for r in organization.get_repos().reversed]]
seen['membership'] = [[o.login for o in me.get_orgs()], organization.has_in_members(client.get_user('py'))]

repository = me.create_repo('notes', private=True)
author = github.InputGitAuthor('Py', 'py@example.org', '2014-02-27T15:05:06+01:00')
added = repository.create_file('dir/é.txt', 'Add', 'one', author=author)
repository.update_file('dir/é.txt', 'Change', 'two', added['content'].sha)
repository.edit(name='renamed')
repository = client.get_repo('py/notes')
[entry] = repository.get_contents('dir')
seen['file'] = [repository.name, entry.decoded_content.decode(), [c.name for c in repository.get_contents('')]]
repository.delete_file(entry.path, 'Remove', entry.sha)
commits = list(repository.get_commits())
seen['commits'] = [[c.commit.message for c in commits], commits[-1].commit.author.date.isoformat(), commits[0].files[0].status]
repository.delete()

[notification] = me.get_notifications(participating=True)
notification.mark_as_read()
seen['notifications'] = [notification.subject.title, me.get_notifications().totalCount, me.get_notifications(all=True).totalCount]
seen['limit'] = client.get_rate_limit().core.limit
seen['changed'] = client.get_user('admin').update()
authorization.delete()
seen['revoked'] = failure(lambda: client.get_user().login)
`,
  );
  expect(seen).toEqual({
    user: ['py', 'Py Thon', ['repo', 'user', 'notifications'], true],
    repositories: [5, ['a', 'b', 'c', 'd', 'e'], ['e', 'd', 'c', 'b', 'a']],
    membership: [['snakes'], true],
    file: ['renamed', 'two', ['dir']],
    commits: [['Remove', 'Change', 'Add'], '2014-02-27T14:05:06', 'removed'],
    notifications: ['Welcome', 0, 1],
    limit: 5000,
    changed: false,
    revoked: ['BadCredentialsException', 401],
  });
});

test('PyGithub raises the right exception for each of our errors', async (context) => {
  await server.addUser('clumsy');
  const seen = await python(
    context,
    `
client = connect('clumsy', PASSWORD)
seen['missing'] = failure(lambda: client.get_repo('clumsy/none'))
seen['invalid'] = failure(lambda: client.get_user().create_repo('no spaces'))
seen['wrong'] = [failure(lambda: connect('clumsy', 'wrong').get_user().login) for _ in range(2)]
seen['locked'] = failure(lambda: client.get_user().login)
seen['limited'] = failure(lambda: connect().get_user('clumsy'))
`,
  );
  expect(seen).toEqual({
    missing: ['UnknownObjectException', 404],
    invalid: ['GithubException', 422],
    wrong: Array(2).fill(['BadCredentialsException', 401]),
    locked: ['GithubException', 403],
    limited: ['RateLimitExceededException', 403],
  });
});
