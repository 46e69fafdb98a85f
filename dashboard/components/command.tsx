import { Check, Copy } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';

/** In a dialog, longer text may scroll, and the keyboard has to reach it. */
const SCROLLING_LENGTH = 120;

/** Text to paste elsewhere, with a button that copies it. */
export function Command({ text, label }: { text: string; label?: string }): ReactNode {
  const code = useRef<HTMLElement>(null);
  const [copied, setCopied] = useState(false);

  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // Over plain HTTP there is no clipboard API. If this fails too, the text is at least selected.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      if (!document.execCommand('copy')) return;
    }
    setCopied(true);
    setTimeout(() => setCopied(false), 2000);
  };

  return (
    <div className="command">
      {label && <span className="muted small">{label}</span>}
      <div>
        <code ref={code} tabIndex={text.length > SCROLLING_LENGTH ? 0 : undefined}>
          {/* Each word is a box, or a line could break between the dashes of a flag. */}
          {text
            .split(/(\s+)/)
            .map((part, index) => (index % 2 === 0 ? <span key={index}>{part}</span> : part))}
        </code>
        <button
          type="button"
          className="icon-button"
          aria-label={copied ? 'Copied' : `Copy ${label ?? 'the command'}`}
          onClick={() => void copy()}
        >
          {copied ? <Check /> : <Copy />}
        </button>
      </div>
    </div>
  );
}
