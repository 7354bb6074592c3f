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

internal static partial class Weeks
{
    /// <summary>Reads a week that is marked as one, such as 2020-W07.</summary>
    public static bool TryRead(ReadOnlySpan<char> cell, out int year, out int week)
    {
        (year, week) = (0, 0);
        return cell.Length is >= 6 and <= 12
            && char.IsAsciiDigit(cell[0])
            && cell.ContainsAny("WwSs")
            && Split(Marked(), cell.ToString(), out year, out week);
    }

    /// <summary>Reads 202007 or 2020-07, which may as well be a month.</summary>
    public static bool TryReadUnmarked(string cell, out int year, out int number) => Split(Unmarked(), cell, out year, out number);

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

    private static bool Split(Regex pattern, string cell, out int year, out int number)
    {
        var match = pattern.Match(cell);
        year = match.Success ? int.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture) : 0;
        number = match.Success ? int.Parse(match.Groups[2].ValueSpan, CultureInfo.InvariantCulture) : 0;
        return match.Success;
    }

    [GeneratedRegex("^([12][0-9]{3})[-_/ ]?(?:W|KW|EW|SE|S) ?([0-9]{1,2})$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Marked();

    [GeneratedRegex("^((?:18|19|20|21)[0-9]{2})(?:[-_/ ]|(?=[0-9]{2}$))([0-4]?[0-9]|5[0-3])$")]
    private static partial Regex Unmarked();
}
