using System.Globalization;

namespace Brote.Language;

internal enum TokenKind
{
    Name,
    Number,
    Date,
    String,
    Symbol,
    EndOfLine,
    Invalid,
}

internal readonly record struct Token(TokenKind Kind, string Text, Place Place);

internal static class Lexer
{
    private static readonly string[] Pairs = ["->", "<=", ">=", "==", "!=", "..", "**"];

    /// <summary>The tokens, always ending with an end of line. An invalid token's text says what is wrong.</summary>
    public static List<Token> Read(Source source)
    {
        var text = source.Text;
        var tokens = new List<Token>();
        var at = 0;
        while (at < text.Length)
        {
            var start = at;
            var c = text[at];
            void Add(TokenKind kind, string? value = null) =>
                tokens.Add(new Token(kind, value ?? text[start..at], new Place(source, start, at)));

            if (c == '#')
            {
                while (at < text.Length && text[at] != '\n')
                    at++;
            }
            else if (char.IsWhiteSpace(c) || char.GetUnicodeCategory(c) == UnicodeCategory.Format)
            {
                at++;
                if (c == '\n')
                    Add(TokenKind.EndOfLine);
            }
            else if (StartsName(text, at))
            {
                while (at < text.Length && ContinuesName(text, at))
                    at++;
                Add(TokenKind.Name);
            }
            else if (DateLength(text.AsSpan(at)) is > 0 and var length)
            {
                at += length;
                Add(TokenKind.Date);
            }
            else if (char.IsAsciiDigit(c) && source.ChecksDates && MiswrittenDate.At(text, at, tokens) is { } miswritten)
            {
                at += miswritten.Length;
                Add(TokenKind.Invalid, miswritten.Advice);
            }
            else if (char.IsAsciiDigit(c) || (c == '.' && IsDigit(text, at + 1)))
            {
                at = EndOfNumber(text, at);
                Add(TokenKind.Number, text[start..at].Replace("_", ""));
            }
            else if (c is '"' or '“' or '\'')
            {
                at++;
                while (at < text.Length && text[at] != '\n' && text[at] != (c == '“' ? '”' : c))
                    at++;
                if (at < text.Length && text[at] != '\n')
                    Add(TokenKind.String, text[(start + 1)..at++]);
                else
                    Add(TokenKind.Invalid, "This quote is never closed.");
            }
            else
            {
                at += at + 1 < text.Length && Pairs.Contains(text.Substring(at, 2)) ? 2 : 1;
                var symbol = text[start..at] switch
                {
                    "→" => "->",
                    "−" or "–" => "-",
                    "×" or "·" => "*",
                    "≤" => "<=",
                    "≥" => ">=",
                    "≠" => "!=",
                    "**" => "^",
                    var plain => plain,
                };
                if (symbol.Length == 2 || "+-*/^()[],=~:<>".Contains(symbol[0]))
                    Add(TokenKind.Symbol, symbol);
                else
                    Add(TokenKind.Invalid, $"The character {Text.Quote(symbol)} means nothing here.{Hint(c)}");
            }
        }
        tokens.Add(new Token(TokenKind.EndOfLine, "", new Place(source, text.Length, text.Length)));
        return tokens;
    }

    private static string Hint(char c) =>
        c switch
        {
            ';' => " Put each statement on a line of its own.",
            '&' or '|' => " Comparisons are worth 1 or 0: multiply them for 'and', and take their max for 'or'.",
            '%' => " Write a percentage as a fraction, such as 0.3.",
            _ => "",
        };

    private static bool IsDigit(string text, int at) => at < text.Length && char.IsAsciiDigit(text[at]);

    private static bool StartsName(string text, int at) => text[at] == '_' || char.IsLetter(text, at);

    private static bool ContinuesName(string text, int at) =>
        StartsName(text, at)
        || char.IsLowSurrogate(text[at])
        || char.GetUnicodeCategory(text[at])
            is UnicodeCategory.DecimalDigitNumber
                or UnicodeCategory.OtherNumber
                or UnicodeCategory.NonSpacingMark
                or UnicodeCategory.SpacingCombiningMark;

    // One-digit months and days count too: read as a subtraction, 2020-3-14 would be a plausible wrong time.
    private static int DateLength(ReadOnlySpan<char> text)
    {
        var at = 0;
        foreach (var (least, most) in (ReadOnlySpan<(int, int)>)[(4, 4), (1, 2), (1, 2)])
        {
            if (at > 0 && (at == text.Length || text[at++] != '-'))
                return 0;
            var digits = text[at..].IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : text.Length - at;
            if (digits < least || digits > most)
                return 0;
            at += digits;
        }
        return at;
    }

    private static int EndOfNumber(string text, int at)
    {
        while (IsDigit(text, at) || (at < text.Length && text[at] == '_' && IsDigit(text, at + 1)))
            at++;
        if (at < text.Length && text[at] == '.' && !text.AsSpan(at).StartsWith(".."))
        {
            at++;
            while (IsDigit(text, at))
                at++;
        }
        if (
            at + 1 < text.Length
            && text[at] is 'e' or 'E'
            && at + (text[at + 1] is '+' or '-' ? 2 : 1) is var digit
            && IsDigit(text, digit)
        )
        {
            at = digit;
            while (IsDigit(text, at))
                at++;
        }
        return at;
    }
}
