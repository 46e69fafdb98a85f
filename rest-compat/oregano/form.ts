import { percentDecode } from '../../platform/http/percent-decoding.js';

/** A form's field as bytes, since PSON need not be UTF-8. Null if the form has no such field. */
export function formField(form: Buffer, name: string): Buffer | null {
  const start = form.subarray(0, name.length + 1).toString() === `${name}=` ? 0 : form.indexOf(`&${name}=`);
  if (start < 0) return null;
  const end = form.indexOf('&', start + 1);
  return percentDecode(form.subarray(form.indexOf('=', start) + 1, end < 0 ? form.length : end));
}
