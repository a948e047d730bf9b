"""A MkDocs hook. LaTeX in `$...$` and `$$...$$` becomes MathML, which browsers draw with no script and no network."""

from latex2mathml.converter import convert
from markdown import Extension
from markdown.inlinepatterns import InlineProcessor

# As on GitHub, a space inside either dollar or a digit after the last marks a prompt or a price.
# \x02 opens what Markdown has set aside as inline code.
_FORMULA = r"(?<![\\\w$])(\$\$?)(?=\S)([^$\x02]+)(?<=\S)\1(?![\w$])"
_AFTER_CODE_BEFORE_ESCAPES = 185


class _Formula(InlineProcessor):
    def handleMatch(self, match, _):
        mathml = f"<p>{convert(match[2], display='block')}</p>" if match[1] == "$$" else convert(match[2])
        return self.md.htmlStash.store(mathml), match.start(), match.end()


class Mathematics(Extension):
    """Markdown itself keeps code blocks and inline code from an inline pattern."""

    def extendMarkdown(self, md):
        md.inlinePatterns.register(_Formula(_FORMULA, md), "formula", _AFTER_CODE_BEFORE_ESCAPES)


def on_config(config):
    config.markdown_extensions.append(Mathematics())
    return config
