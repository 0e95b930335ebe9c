// CodeMirror, with the compiler's errors, types and names.
import { autocompletion } from '@codemirror/autocomplete';
import type { CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { typescriptLanguage } from '@codemirror/lang-javascript';
import { bracketMatching, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { linter, lintKeymap } from '@codemirror/lint';
import type { Diagnostic } from '@codemirror/lint';
import type { Extension } from '@codemirror/state';
import {
  activateHover,
  closeHoverTooltips,
  EditorView,
  highlightSpecialChars,
  hoverTooltip,
  keymap,
  lineNumbers,
} from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import type { Compiler } from './compiler.js';
import { element, messageOf } from './dom.js';
import { showTypeFailure, showTypeVerdict } from './type-verdict.js';

const TYPING_PAUSE_MS = 250;

function underlines(compiler: Compiler): Extension {
  async function check(view: EditorView): Promise<Diagnostic[]> {
    const { doc } = view.state;
    try {
      const problems = await compiler.ask('problems', doc.toString());
      if (view.state.doc === doc) showTypeVerdict(problems, (at) => doc.lineAt(at).number);
      return problems.map((problem) => ({ ...problem, severity: 'error' }));
    } catch (error) {
      if (view.state.doc === doc) showTypeFailure(messageOf(error));
      return [];
    }
  }
  return linter(check, { delay: TYPING_PAUSE_MS });
}

function types(compiler: Compiler): Extension {
  const tooltip = hoverTooltip(
    async (view, position) => {
      const text = view.state.doc.toString();
      const hover = await compiler.ask('hover', text, position).catch(() => undefined);
      if (!hover) return null;
      const dom = element('div', 'hover', element('code', '', hover.type));
      if (hover.documentation) dom.append(element('p', '', hover.documentation));
      return { pos: hover.from, end: hover.to, create: () => ({ dom }) };
    },
    { hideOnChange: true },
  );
  const open = (view: EditorView): boolean => {
    const { head } = view.state.selection.main;
    activateHover(view, head, 1, { until: (change) => change.docChanged || !!change.selection });
    return true;
  };
  const close = (view: EditorView): boolean => {
    view.dispatch({ effects: closeHoverTooltips });
    return false;
  };
  const keys = keymap.of([
    { key: 'Mod-i', run: open },
    { key: 'Escape', run: close },
  ]);
  return [tooltip, keys];
}

function names(compiler: Compiler): Extension {
  async function complete(context: CompletionContext): Promise<CompletionResult | null> {
    const typed = context.matchBefore(/\.\w*|\w+/);
    if (!typed && !context.explicit) return null;
    const text = context.state.doc.toString();
    const found = await compiler.ask('completions', text, context.pos).catch(() => []);
    const from = context.matchBefore(/\w+/)?.from ?? context.pos;
    return { from, options: found.map((label) => ({ label })), validFor: /^\w*$/ };
  }
  // Nothing is selected at first, so that Enter still starts a new line.
  return autocompletion({ override: [complete], icons: false, selectOnOpen: false });
}

export function createEditor(parent: Element, compiler: Compiler, onEdit: () => void): EditorView {
  return new EditorView({
    parent,
    extensions: [
      underlines(compiler),
      types(compiler),
      names(compiler),
      typescriptLanguage,
      syntaxHighlighting(classHighlighter),
      // A shared program could otherwise hide its meaning behind direction marks.
      highlightSpecialChars(),
      lineNumbers(),
      history(),
      indentOnInput(),
      bracketMatching(),
      // Tab is left to the browser, so that the editor is no trap for a keyboard.
      keymap.of([...defaultKeymap, ...historyKeymap, ...lintKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'Program' }),
      EditorView.updateListener.of(({ docChanged }) => {
        if (docChanged) onEdit();
      }),
    ],
  });
}
