import { Download, Play } from 'lucide-react';
import type { ReactNode, SubmitEvent } from 'react';
import { Link } from 'wouter';
import { paths, replaceParameters, useParameters } from '../address.js';
import { hasCode } from '../api/client.js';
import { type Report, reportUrl, useReportPreview, useReports } from '../api/reports.js';
import { Empty } from '../components/feedback.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Heading } from '../components/page.js';
import { Table } from '../components/table.js';
import { countOf, formatName, formatValue } from '../format.js';
import { reportColumn } from './report-cells.js';

export function ReportsPage(): ReactNode {
  return (
    <>
      <Heading title="Reports">
        Questions that cross modules, charms, nodes and certificates. Each runs with your rights.
      </Heading>
      <Loaded result={useReports()}>
        {(reports) => (
          <div className="card-grid">
            {reports.map(({ name, title, description }) => (
              <Link key={name} href={paths.report(name)} className="card report-card">
                <h2>{title}</h2>
                <p className="muted">{description}</p>
                <code className="muted">fleetgraph report {name}</code>
              </Link>
            ))}
          </div>
        )}
      </Loaded>
    </>
  );
}

export function ReportPage({ id }: { id: string }): ReactNode {
  return (
    <Loaded result={useReports()}>
      {(reports) => {
        const report = reports.find(({ name }) => name === id);
        return report ? <ReportView report={report} /> : <Missing what={`report ${id}`} list="/reports" />;
      }}
    </Loaded>
  );
}

function ReportView({ report }: { report: Report }): ReactNode {
  const given = useParameters();
  const values = Object.fromEntries(
    report.parameters.map(({ name }) => [name, given.get(name) ?? ''] as const).filter(([, value]) => value),
  );
  const submit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    replaceParameters(Object.fromEntries(new FormData(event.currentTarget)) as Record<string, string>);
  };
  return (
    <>
      <Heading title={report.title} parent={['Reports', '/reports']}>
        {report.description}
      </Heading>
      {report.parameters.length > 0 && (
        <Card>
          <form className="field-row" onSubmit={submit}>
            {report.parameters.map((parameter) => (
              <label key={parameter.name} className="field">
                {formatName(parameter.name)}
                <input
                  name={parameter.name}
                  type={parameter.type.startsWith('Int') ? 'number' : 'text'}
                  required={parameter.required}
                  defaultValue={values[parameter.name] ?? formatValue(parameter.default ?? '')}
                />
                <small>{parameter.description}</small>
              </label>
            ))}
            <button className="button primary">
              <Play />
              Run
            </button>
          </form>
        </Card>
      )}
      <Card flush>
        <Rows report={report} values={values} />
      </Card>
    </>
  );
}

function Rows({
  report: { name, parameters },
  values,
}: {
  report: Report;
  values: Record<string, string>;
}): ReactNode {
  const preview = useReportPreview(name, values);
  // Only the server knows which parameters are enough, and leaving the form blank is no fault.
  if (parameters.length > 0 && Object.keys(values).length === 0 && hasCode(preview.error, 'BAD_USER_INPUT')) {
    return <Empty title="Fill in the form above">{preview.error.message}</Empty>;
  }
  return (
    <Loaded result={preview}>
      {({ columns, rows, complete }) => (
        <>
          <div className="filter-bar">
            <b role="status">
              {complete
                ? countOf(rows.length, 'row')
                : `Only the first ${countOf(rows.length, 'row')}. A download has them all.`}
            </b>
            <div className="row">
              {['csv', 'json'].map((format) => (
                <a
                  key={format}
                  className="button"
                  href={reportUrl(name, { ...values, format })}
                  download={`${name}.${format}`}
                >
                  <Download />
                  {format.toUpperCase()}
                </a>
              ))}
            </div>
          </div>
          {rows.length > 0 ? (
            <div className="report">
              <Table rows={rows} columns={columns.map((column) => reportColumn(column, rows))} />
            </div>
          ) : (
            <Empty title="Nothing to report" />
          )}
        </>
      )}
    </Loaded>
  );
}
