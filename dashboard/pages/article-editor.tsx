import { type ChangeEvent, type ReactNode, useEffect, useState } from 'react';
import { Link, useLocation } from 'wouter';
import type { ArticleState } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { run } from '../api/client.js';
import { useQuery } from '../api/hooks.js';
import { Empty, Placeholder, Problem, Warning } from '../components/feedback.js';
import { Field, Select, TextArea } from '../components/fields.js';
import { type Fields, Form } from '../components/form.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Heading } from '../components/page.js';
import { Prose } from '../components/prose.js';
import { useSession } from '../shell/session.js';
import { useUnsaved } from '../shell/unsaved.js';
import {
  ArticlePreview,
  type ArticleSource,
  ArticleToEdit,
  CreateArticle,
  UpdateArticle,
} from './article-editor.generated.js';
import { articleNumber } from './articles.js';

const PREVIEW_PAUSE_MS = 400;

const STATES: [ArticleState, string][] = [
  ['DRAFT', 'Draft: for its author and admins'],
  ['PUBLISHED', 'Published'],
];

export function NewArticlePage(): ReactNode {
  return <Editor article={null} />;
}

export function EditArticlePage({ id }: { id: string }): ReactNode {
  const { actsFor } = useSession();
  return (
    <Loaded result={useQuery(ArticleToEdit, { number: articleNumber(id) })}>
      {({ article }) => {
        if (!article) return <Missing what={`article ${id}`} list="/articles" />;
        if (!actsFor(article.authorLogin)) return <Empty title="Only its author or an admin may change it" />;
        return <Editor article={article} />;
      }}
    </Loaded>
  );
}

function Editor({ article }: { article: ArticleSource | null }): ReactNode {
  const [, navigate] = useLocation();
  const { changes, change, forget, restored } = useUnsaved(`article ${article?.number ?? 'new'}`);
  const values = {
    title: article?.title ?? '',
    body: article?.body ?? '',
    modules: article?.moduleSlugs.join(', ') ?? '',
    charms: article?.charmSlugs.join(', ') ?? '',
    state: article?.state ?? 'DRAFT',
    ...changes,
  };
  const bind = (name: keyof typeof values) => ({
    name,
    value: values[name],
    onChange: ({ target }: ChangeEvent<{ value: string }>) => change(name, target.value),
  });
  const save = async (fields: Fields): Promise<void> => {
    const { title, body, state } = values;
    const input = { title, body, state, modules: fields.words('modules'), charms: fields.words('charms') };
    const { saved } = await (article
      ? run(UpdateArticle, { number: article.number, input })
      : run(CreateArticle, { input }));
    forget();
    navigate(paths.article(saved.number));
  };
  return (
    <>
      <Heading title={article ? 'Edit article' : 'New article'} parent={['Articles', '/articles']} />
      {restored && <Warning>These are your unsaved changes from earlier. Discard drops them.</Warning>}
      <div className="halves">
        <Card>
          <Form
            submit={
              values.state === 'DRAFT' ? 'Save draft' : article?.state === 'PUBLISHED' ? 'Save' : 'Publish'
            }
            onSubmit={save}
            beside={
              <Link
                className="button"
                href={article ? paths.article(article.number) : '/articles'}
                onClick={forget}
              >
                Discard
              </Link>
            }
          >
            <Field label="Title" required {...bind('title')} />
            <TextArea
              label="Text"
              rows={16}
              hint="Markdown. Publishing notifies each @login in it."
              {...bind('body')}
            />
            <Field label="Modules it is about" placeholder="owner-name, owner-name" {...bind('modules')} />
            <Field label="Charms it is about" placeholder="~owner/name, ~owner/name" {...bind('charms')} />
            <Select label="State" options={STATES} {...bind('state')} />
          </Form>
        </Card>
        <Card title="Preview" flush>
          <Preview body={values.body} />
        </Card>
      </div>
    </>
  );
}

function Preview({ body }: { body: string }): ReactNode {
  const [preview, setPreview] = useState<{ html?: string; error?: Error }>({});
  // Not through the cache, which would keep every version of the text.
  useEffect(() => {
    let wanted = true;
    const timer = setTimeout(() => {
      run(ArticlePreview, { body }).then(
        ({ articlePreview }) => wanted && setPreview({ html: articlePreview ?? '' }),
        (error: Error) => wanted && setPreview((last) => ({ ...last, error })),
      );
    }, PREVIEW_PAUSE_MS);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [body]);
  if (body.trim() === '') return <p className="prose muted">The text shows here as readers will see it.</p>;
  return (
    <>
      <Problem error={preview.error ?? null} />
      {preview.html === undefined ? !preview.error && <Placeholder /> : <Prose html={preview.html} />}
    </>
  );
}
