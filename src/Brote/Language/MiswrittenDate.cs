using System.Globalization;
using Brote.Data;

namespace Brote.Language;

/// <summary>A date such as 15/01/2021, which is also arithmetic and would give a plausible wrong time.</summary>
/// <param name="Length">Its characters.</param>
/// <param name="Advice">How to write it.</param>
internal sealed record MiswrittenDate(int Length, string Advice)
{
    private const int LongestDate = 10;
    private const int FirstYear = 1800;
    private const int LastYear = 2100;
    private const int Century = 2000;

    // Rates such as 1/70/12 divide by these, and dates seldom end in them.
    private static readonly int[] UnitDivisors = [10, 12, 24, 30, 52, 60];

    /// <param name="text">The source.</param>
    /// <param name="at">Where a number begins.</param>
    /// <param name="before">The tokens so far.</param>
    public static MiswrittenDate? At(string text, int at, List<Token> before)
    {
        var end = at;
        while (end < text.Length && end - at <= LongestDate && (char.IsAsciiDigit(text[end]) || text[end] is '/' or '-' or '.'))
            end++;
        var written = text[at..end].TrimEnd('/', '-', '.');
        var mark = written.FirstOrDefault(c => !char.IsAsciiDigit(c));
        var parts = written.Split(mark);
        if (parts.Length is not (2 or 3) || !parts.All(part => part.Length is 1 or 2 or 4 && part.All(char.IsAsciiDigit)))
            return null;
        var numbers = Array.ConvertAll(parts, part => int.Parse(part, CultureInfo.InvariantCulture));
        var padded = parts.Any(part => part is ['0', _]);
        if (parts.Length == 2)
            return padded && mark != '.' ? new(written.Length, Message(written, "2021-01-15")) : null;

        var readings = Readings(parts, numbers);
        var mayBeRate =
            parts[0].Length < 4
            && (
                parts[2].Length == 4
                    ? numbers[2] % 100 == 0
                    : (numbers[0] == 1 && !IsRecentYear(numbers[2])) || UnitDivisors.Contains(numbers[2])
            );
        if (readings.Count == 0 || (mayBeRate && !padded && mark == '/' && !StandsForTime(before)))
            return null;
        return new(written.Length, Message(written, Text.List(readings, 2, "or")));
    }

    private static bool IsRecentYear(int lastDigits) => lastDigits is >= 19 and <= 29;

    private static string Message(string written, string iso) =>
        $"{written} looks like a date. Write dates as year-month-day, as in {iso}. If it is arithmetic, put spaces around the signs.";

    private static List<string> Readings(string[] parts, int[] numbers)
    {
        if (parts[0].Length != 4 && parts[2].Length == 1)
            return [];
        var year = parts[0].Length == 4 ? numbers[0] : numbers[2] + (parts[2].Length == 2 ? Century : 0);
        double?[] days =
            parts[0].Length == 4
                ? [Dates.ToDays(year, numbers[1], numbers[2])]
                : [Dates.ToDays(year, numbers[1], numbers[0]), Dates.ToDays(year, numbers[0], numbers[1])];
        return year is < FirstYear or > LastYear ? [] : [.. days.OfType<double>().Select(day => Dates.Format(day)).Distinct()];
    }

    private static bool StandsForTime(List<Token> before) =>
        before is [.., { Text: "step" or "ramp" }, { Text: "(" }] or [.., { Text: "t" }, { Text: "<" or "<=" or ">" or ">=" or "==" }];
}
