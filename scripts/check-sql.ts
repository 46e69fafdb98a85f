// Keeps SQL text rare, and free of names that the compiler cannot check.
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Visitor, parseSync } from 'vite';

// These build statements from entities' metadata and backups' headers, and name no column themselves.
const GENERIC = /^platform[/\\](database|backup)[/\\]/;
const folders = process.argv.length > 2 ? process.argv.slice(2) : ['cli', 'platform', 'server', 'subgraphs'];
const files = folders
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((file) => join(folder, file)),
  )
  .filter((file) => file.endsWith('.ts'));

let fragments = 0;
for (const file of files) {
  const source = readFileSync(file, 'utf8');
  const check = (text: string, start: number): void => {
    fragments++;
    const [name] = /\w*[a-z]\w*/.exec(text.replaceAll(/'[^']*'/g, '')) ?? [];
    if (name === undefined || GENERIC.test(file)) return;
    const line = source.slice(0, start).split('\n').length;
    console.error(
      `${file}:${line} has "${name}" in SQL text. Take names from tableOf, as in \${nodes.certname}.`,
    );
    process.exitCode = 1;
  };
  new Visitor({
    TaggedTemplateExpression({ tag, quasi, start }) {
      if (tag.type === 'Identifier' && tag.name === 'sql')
        check(quasi.quasis.map(({ value }) => value.raw).join(' '), start);
    },
    NewExpression({ callee, arguments: [text], start }) {
      if (callee.type === 'Identifier' && callee.name === 'Sql')
        check(text?.type === 'Literal' ? String(text.value) : '', start);
    },
  }).visit(parseSync(file, source).program);
}
console.log(`${fragments} fragments of SQL text.`);
