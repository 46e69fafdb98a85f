// Reports of each kind of run, worded as Puppet 7 words them.
import { resource } from './fleet.js';

export const SITE = '/code/production/manifests/site.pp';
export const MANIFEST = '/code/production/modules/web/manifests/init.pp';

const logged = (...messages: string[]) =>
  messages.map((message) => ({ level: 'err', source: 'Puppet', message }));

export function refusal(cause: string) {
  return `Could not retrieve catalog from remote server: Error 500 on SERVER: Evaluation Error: ${cause}`;
}

export function missingClass(certname: string) {
  return refusal(
    `Could not find class ::absent for ${certname} (file: ${SITE}, line: 2, column: 30) on node ${certname}`,
  );
}

/** A resource with one event, which is a `success`, a `failure` or a `noop`. */
export function touched(reference: string, status: string, event: object = {}, containers = ['Web']) {
  return resource(reference, containers, {
    changed: status === 'success',
    failed: status === 'failure',
    out_of_sync: true,
    file: MANIFEST,
    line: 7,
    events: [
      {
        property: 'ensure',
        status,
        message: status,
        previous_value: 'absent',
        desired_value: 'present',
        ...event,
      },
    ],
  });
}

export const RUNS = {
  UNCHANGED: { cached_catalog_status: 'not_used' },
  CHANGED: { status: 'changed', resource_statuses: touched('Package[web]', 'success') },
  PENDING: { noop: true, noop_pending: true, resource_statuses: touched('Package[web]', 'noop') },
  FAILED: { status: 'failed', resource_statuses: touched('Package[web]', 'failure') },
  COMPILE_FAILED: { cached_catalog_status: 'on_failure', logs: logged(missingClass('some.test')) },
};

export function failedWith(...messages: string[]) {
  return { status: 'failed', logs: logged(...messages) };
}
