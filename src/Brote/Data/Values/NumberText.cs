using System.Globalization;

namespace Brote.Data;

/// <summary>What a cell is worth if the decimal mark is a point, and if it is a comma. NaN where that reading is impossible.</summary>
internal readonly record struct NumberText(double WithPoint, double WithComma)
{
    private const int Longest = 400;

    public bool IsNumber => !double.IsNaN(WithPoint) || !double.IsNaN(WithComma);

    /// <summary>Both readings are possible and differ, as in 1.234.</summary>
    public bool IsAmbiguous => Math.Abs(WithPoint - WithComma) > 0;

    /// <summary>The decimal mark that this cell proves, if it proves one.</summary>
    public char? Mark =>
        double.IsNaN(WithPoint) == double.IsNaN(WithComma) ? null
        : double.IsNaN(WithComma) ? '.'
        : ',';

    public double With(char mark) => mark == ',' ? WithComma : WithPoint;

    public static NumberText Read(ReadOnlySpan<char> cell)
    {
        if (cell.IsEmpty || cell.Length > Longest || char.IsLetter(cell[0]))
            return new(double.NaN, double.NaN);
        if (cell[0] is >= '０' and <= '９')
            return Read(string.Concat(cell.ToArray().Select(c => c is >= '，' and <= '９' ? (char)(c - '０' + '0') : c)));
        if (
            !cell.ContainsAnyExceptInRange('0', '9')
            && double.Parse(cell, CultureInfo.InvariantCulture) is var whole
            && double.IsFinite(whole)
        )
            return new(whole, whole);
        return new(Read(cell, '.', ','), Read(cell, ',', '.'));
    }

    private static double Read(ReadOnlySpan<char> cell, char mark, char otherMark)
    {
        Span<char> plain = stackalloc char[cell.Length];
        var length = 0;
        var at = 0;
        var digits = 0;
        var groups = 0;
        if (cell[0] is '-' or '−' or '+')
            plain[length++] = cell[at++] == '+' ? '+' : '-';
        var leadingZero = at < cell.Length && cell[at] == '0';
        for (; at < cell.Length; at++)
        {
            var c = cell[at];
            if (char.IsAsciiDigit(c))
            {
                plain[length++] = c;
                digits++;
                continue;
            }
            if (c != otherMark && c is not (' ' or '\u00A0' or '\u202F' or '\u2009' or '\'' or '’'))
                break;
            // Groups of three, or of two before the last as in India.
            if (leadingZero || (groups == 0 ? digits is 0 or > 3 : digits != 3 && (digits != 2 || c != ',')))
                return double.NaN;
            groups++;
            digits = 0;
        }
        if (groups > 0 && digits != 3)
            return double.NaN;
        for (; at < cell.Length; at++)
        {
            if (cell[at] == otherMark)
                return double.NaN;
            plain[length++] = cell[at] == mark ? '.' : cell[at];
        }
        const NumberStyles Style = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        return double.TryParse(plain[..length], Style, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : double.NaN;
    }
}
