const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Text for an element or a quoted attribute. Characters that XML forbids are dropped. */
export function escapeXml(text: string): string {
  return text.replaceAll(
    /[&<>"\u0000-\u0008\u000b\u000c\u000e-\u001f\ufffe\uffff]/g,
    (found) => ESCAPES[found] ?? '',
  );
}
