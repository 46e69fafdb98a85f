import { invalidField } from '../../../platform/errors.js';
import { quoted } from '../rules/names.js';

/** Each with an example. */
const FORMS = {
  'module name': [/^[a-z]\w{0,254}$/, 'stdlib'],
  'module slug': [/^[a-z\d]{1,64}[-/][a-z]\w{0,63}$/, 'puppetlabs-stdlib'],
  'module owner': [/^[a-z\d]{1,64}$/, 'puppetlabs'],
  'charm name': [/^(?=.{1,100}$)(?!.*-\d*(-|$))[a-z][a-z\d-]*$/, 'mysql'],
  'charm owner': [/^[a-z\d][a-z\d.+@-]{0,63}$/, 'alice'],
  series: [/^[a-z][a-z\d]{0,29}$/, 'jammy'],
} as const;

/** The name in lower case. One that nothing could have is an error, so that it is not taken for "no such nodes". */
export function checkForm(
  kind: keyof typeof FORMS,
  field: string,
  written: string | null | undefined,
): string | null {
  if (written == null) return null;
  const [form, example] = FORMS[kind];
  const name = written.trim().toLowerCase();
  if (form.test(name)) return name;
  throw invalidField(field, `${quoted(written)} is not a ${kind} such as ${example}.`);
}
