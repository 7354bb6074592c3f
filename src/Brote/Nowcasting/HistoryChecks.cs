using Brote.Data;
using Brote.Numerics;

namespace Brote.Nowcasting;

/// <summary>Finds the histories that do not mean what their flag says.</summary>
internal static class HistoryChecks
{
    private const int FewestRows = 5;
    private const int FewestChanges = 4;
    private const double MostRows = 0.8;

    /// <summary>Refuses reports that were read as versions, and versions that were read as reports.</summary>
    public static void RefuseWrongFlag(Series series)
    {
        var publications = series.Publications!;
        double[][] histories =
        [
            .. series
                .Reports.Where(row => row.History is { Length: >= FewestChanges })
                .Select(row => row.History!.GroupBy(revision => revision.Published).OrderBy(same => same.Key))
                .Select(revisions => revisions.Select(same => same.Sum(revision => revision.Change)).ToArray())
                .Where(changes => changes.Length >= FewestChanges),
        ];
        if (series.IsCounted || histories.Length < FewestRows)
            return;
        Func<double[], bool> isOdd = publications.AreVersions ? Dwindles : NeverFades;
        if (histories.Count(isOdd) < MostRows * histories.Length)
            return;
        throw new InputException(
            publications.AreVersions
                ? $"{Text.Quote(series.Name)} dwindles from each date in {publications.Name} to the next, so the rows of one time seem to add up. Give --reported-column instead of --version-column."
                : $"{Text.Quote(series.Name)} never falls from one date in {publications.Name} to the next, so a later row seems to replace an earlier. Give --version-column instead of --reported-column."
        );
    }

    /// <summary>The series without the rows that lack their first reports, as in a file that was cut at a date of report.</summary>
    public static Series WithoutTruncatedRows(Series series, List<string> warnings)
    {
        const int Compared = 7;
        const double FewestCases = 10;
        const double Alike = 2;
        var publications = series.Publications!;
        if (publications.AreVersions || publications.Dates.Length <= Compared)
            return series;
        var first = publications.Dates[0];
        var published = series
            .Reports.SelectMany(row => row.History ?? [])
            .ToLookup(revision => revision.Published, revision => revision.Change);
        var usual = Statistics.Median(publications.Dates.Skip(1).Take(Compared).Select(date => published[date].Sum()));
        var truncated = series.Reports.TakeWhile(row => row.End < first - series.Interval).ToArray();
        var isOrdinary = published[first].Sum() is var cases && cases > usual / Alike && cases < usual * Alike;
        if (usual < FewestCases || !isOrdinary || truncated.Length == 0 || truncated.Length == series.Reports.Length)
            return series;
        warnings.Add(
            $"{Text.Quote(series.Name)}: left out the {Text.Count(truncated.Length, "row")} up to {series.Label(truncated[^1].Time)}, which seem to lack what was reported before {publications.Label(first)}."
        );
        return series with { Reports = series.Reports[truncated.Length..] };
    }

    private static bool Dwindles(double[] changes)
    {
        var value = 0.0;
        var highest = changes.Max(change => value += change);
        return value <= highest / 2;
    }

    private static bool NeverFades(double[] changes) =>
        changes[^1] > changes[0] && changes.Zip(changes.Skip(1)).All(pair => pair.Second >= pair.First);
}
