using System.Globalization;
using Brote.Data;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Live;

/// <summary>Simulated cases, each reported after a geometric delay.</summary>
internal sealed class LateReports
{
    public static readonly DateTime First = new(2024, 1, 1);

    private readonly List<(int Day, int Reported)> cases = [];
    private readonly ILookup<int, int> byDay;

    /// <param name="means">The expected cases of each day.</param>
    /// <param name="meanDelay">By day.</param>
    /// <param name="seed">Of the random numbers.</param>
    /// <param name="closedAtWeekends">What is due on a Saturday or Sunday comes on Monday.</param>
    public LateReports(IEnumerable<double> means, Func<int, double> meanDelay, int seed, bool closedAtWeekends = false)
    {
        var random = new Random(seed);
        Finals = [.. means.Select(mean => (double)Poisson.Sample(random, mean))];
        foreach (var (day, count) in Finals.Index())
        {
            for (var one = 0; one < count; one++)
            {
                var reported = day + Geometric.Sample(random, 1 / (1 + meanDelay(day))) - 1;
                cases.Add((day, closedAtWeekends && reported % 7 >= 5 ? reported + 7 - reported % 7 : reported));
            }
        }
        byDay = cases.ToLookup(one => one.Day, one => one.Reported);
    }

    public double[] Finals { get; }

    public string LineList => "date,reported\n" + string.Concat(cases.Select(one => $"{Date(one.Day)},{Date(one.Reported)}\n"));

    public string Counts =>
        "date,reported,cases\n"
        + string.Concat(cases.GroupBy(one => one).Select(same => $"{Date(same.Key.Day)},{Date(same.Key.Reported)},{same.Count()}\n"));

    public string Versions =>
        "date,version,cases\n"
        + string.Concat(
            from day in cases.GroupBy(one => one.Day, one => one.Reported)
            from version in day.Append(day.Key).Distinct()
            select $"{Date(day.Key)},{Date(version)},{day.Count(reported => reported <= version)}\n"
        );

    public static string Date(int day) => First.AddDays(day).ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    public DataFile AsOf(int day) => DataFile.Parse(Counts, new() { ReportedColumn = "reported", AsOf = Date(day) });

    public double Known(int day, int asOf) => byDay[day].Count(reported => reported <= asOf);
}
