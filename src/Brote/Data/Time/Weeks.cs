using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Brote.Data;

/// <summary>How weeks are numbered.</summary>
public enum WeekSystem
{
    /// <summary>ISO 8601: weeks start on Monday.</summary>
    Iso,

    /// <summary>The epidemiological weeks of the CDC and PAHO: weeks start on Sunday.</summary>
    Mmwr,
}

/// <param name="Year">The year that it belongs to.</param>
/// <param name="Week">Its number.</param>
/// <param name="IsEpidemiological">Its mark is that of an MMWR week, as EW is.</param>
internal readonly record struct MarkedWeek(int Year, int Week, bool IsEpidemiological = false);

internal static partial class Weeks
{
    private static readonly SearchValues<char> DateCharacters = SearchValues.Create("0123456789-/.,: T");

    private const int MaxLength = 40;

    /// <summary>Reads a week that is marked as one, such as 2020-W07, 2015-EW01 or "KW 7/2020".</summary>
    public static MarkedWeek? Read(ReadOnlySpan<char> cell)
    {
        var isPlain = cell.Length is < 6 or > MaxLength || !cell.ContainsAnyInRange('0', '9') || !cell.ContainsAnyExcept(DateCharacters);
        if (isPlain)
            return null;
        var match = Marked().Match(cell.ToString());
        if (!match.Success)
            return null;
        var mark = string.Concat(match.Groups["mark"].Captures.Select(capture => capture.Value));
        return TimeWords.UnitOf(mark, allowingAbbreviations: true) == "week"
            ? new MarkedWeek(Number(match, "year"), Number(match, "week"), TimeWords.AreEpidemiological(mark))
            : null;
    }

    /// <summary>Reads 202007, 2020-07 or 07.2020, which may as well be a month.</summary>
    public static bool TryReadUnmarked(string cell, out int year, out int number)
    {
        var match = cell.Length is 6 or 7 ? Unmarked().Match(cell) : Match.Empty;
        year = match.Success ? Number(match, "year") : 0;
        number = match.Success ? Number(match, "week") : 0;
        return match.Success;
    }

    /// <summary>The week's first day, or null if that year has no such week. In both systems week 1 holds 4 January.</summary>
    public static double? Start(int year, int week, WeekSystem system)
    {
        double FirstWeek(int of)
        {
            var fourth = new DateTime(of, 1, 4);
            return Dates.ToDays(fourth) - ((int)fourth.DayOfWeek + (system == WeekSystem.Iso ? 6 : 0)) % 7;
        }

        if (year is < 1000 or > 3000 || week < 1)
            return null;
        var start = FirstWeek(year) + 7.0 * (week - 1);
        return start < FirstWeek(year + 1) ? start : null;
    }

    private static int Number(Match match, string group) => int.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture);

    [GeneratedRegex(
        @"^(?:(?:\p{L}+ )?(?<year>[12][0-9]{3})[年년]?[-_/,. ]*(?<mark>\p{L}[\p{L} ]*)?[-_. ]*(?<week>[0-9]{1,2})(?<mark>[週周주])?"
            + @"|(?<mark>\p{L}[\p{L} ]*)[-_. ]*(?<week>[0-9]{1,2})(?:[-_/,. ]| de | of )+(?<year>[12][0-9]{3}))$"
    )]
    private static partial Regex Marked();

    [GeneratedRegex(
        "^(?:(?<year>(?:18|19|20|21)[0-9]{2})(?:[-_/ ]|(?=[0-9]{2}$))(?<week>[0-4]?[0-9]|5[0-3])"
            + "|(?<week>[0-4]?[0-9]|5[0-3])[-./](?<year>(?:19[5-9]|20[0-4])[0-9]))$"
    )]
    private static partial Regex Unmarked();
}
