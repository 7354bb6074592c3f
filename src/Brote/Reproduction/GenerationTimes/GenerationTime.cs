using Brote.Data;
using Brote.Distributions;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>The time from one infection to the next: a distribution, a table of daily probabilities, or the intervals of a line list.</summary>
public sealed class GenerationTime
{
    private readonly Distribution? law;
    private readonly double[] times = [];
    private readonly double[] weights = [];

    internal GenerationTime(Distribution law)
    {
        this.law = law;
        Mean = law.Mean;
    }

    internal GenerationTime(IEnumerable<(double Time, double Weight)> points, bool isTable)
    {
        var all = points.Where(point => point.Weight > 0).ToArray();
        var total = all.Sum(point => point.Weight);
        // A million intervals are as well described by a few thousand slices of them.
        if (all.Length > 5000)
        {
            all =
            [
                .. all.GroupBy(point => Math.Round(200 * Math.Log(point.Time + 1e-9)))
                    .OrderBy(slice => slice.Key)
                    .Select(slice =>
                        (slice.Sum(point => point.Time * point.Weight) / slice.Sum(point => point.Weight), slice.Sum(point => point.Weight))
                    ),
            ];
        }
        times = [.. all.Select(point => point.Time)];
        weights = [.. all.Select(point => point.Weight / total)];
        IsTable = isTable;
        Mean = Lanes.Dot(times, weights);
        if (!(Mean > 0))
            throw new InputException("The generation time has no weight on any positive time.");
    }

    /// <summary>Its mean, in days for dated cases and otherwise in the unit of their times.</summary>
    public double Mean { get; }

    /// <summary>What had to be inferred in reading it.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>It was given by whole days, and is used as given.</summary>
    internal bool IsTable { get; }

    /// <summary>Reads a distribution in the words of the model language, such as <c>gamma(mean = 4.9, sd = 4.4)</c>.</summary>
    public static GenerationTime Parse(string distribution) => new(Laws.ParseWait(distribution, "--generation-time"));

    /// <summary>Takes the probabilities of 0, 1, 2, … days.</summary>
    public static GenerationTime FromDailyProbabilities(params IReadOnlyList<double> probabilities) =>
        probabilities.All(probability => probability >= 0)
            ? new(probabilities.Select((probability, day) => ((double)day, probability)), isTable: true)
            : throw new InputException("The probabilities of a generation time cannot be negative.");

    /// <summary>Takes the intervals of a line list, corrected as far as it allows for depletion and for the list's end.</summary>
    /// <param name="cases">The line list.</param>
    /// <param name="population">The number of people at risk, if known.</param>
    public static GenerationTime FromLineList(LineList cases, double? population = null)
    {
        var warnings = new List<string>(cases.Warnings);
        return new GenerationTime(
            [.. new Offspring(cases, population, null).Intrinsic(warnings).Select(pair => (pair.Interval, pair.Weight))],
            isTable: false
        )
        {
            Warnings = warnings,
        };
    }

    /// <summary>Reads a table of days and probabilities, or a line list.</summary>
    /// <param name="path">The file.</param>
    /// <param name="population">For a line list, the number of people at risk, if known.</param>
    /// <param name="columns">For a line list, its columns.</param>
    public static GenerationTime Load(string path, double? population = null, LineListOptions? columns = null)
    {
        var file = InputFile.Open(path);
        var grid = new Grid(file);
        var hasDates = grid.Sample.Count(row => row.Cells.Any(cell => Cell.KindOf(cell) == CellKind.Date)) > grid.Sample.Count / 2;
        if (columns?.InfectorColumn is not null || hasDates || LineListColumns.AreNamedIn(Header.Find(grid)))
            return FromLineList(LineListReader.Read(file, columns ?? new()), population);
        var points = DelayTable.Read(grid);
        return new GenerationTime(points, isTable: points.All(point => double.IsInteger(point.Day))) { Warnings = grid.Warnings };
    }

    /// <summary>The reproduction number that gives this growth rate: 1 / E[e^(−rτ)] (Wallinga and Lipsitch 2007).</summary>
    internal double ReproductionNumber(double growthRate) =>
        law is { } given
            ? given.Family.InverseLaplaceTransform(given, growthRate)
                ?? 1 / new Quadrature(given).Expect(time => Math.Exp(-growthRate * time))
            : 1 / times.Zip(weights, (time, weight) => weight * Math.Exp(-growthRate * time)).Sum();

    /// <summary>The chance that a case's offspring falls 0, 1, 2, … rows later, when the case may fall anywhere in its own row.</summary>
    internal double[] ByRows(double interval)
    {
        const int Slices = 4000;
        const int MaxRows = 100_000;
        var points = times.Zip(weights);
        if (law is { } given)
        {
            var end = given.Quantile(1 - 1e-8);
            points =
                given.Family == Family.Fixed
                    ? [(given.A, 1)]
                    : Enumerable
                        .Range(0, Slices)
                        .Select(slice =>
                        {
                            double from = end * Math.Pow((double)slice / Slices, 2);
                            double to = end * Math.Pow((slice + 1.0) / Slices, 2);
                            return ((from + to) / 2, given.Mass(from, to));
                        });
        }
        var shares = new List<double>();
        foreach (var (time, weight) in points)
        {
            var rows = Math.Min(time / interval, MaxRows);
            while (shares.Count < (int)rows + 2)
                shares.Add(0);
            shares[(int)rows] += weight * (1 - rows % 1);
            shares[(int)rows + 1] += weight * (rows % 1);
        }
        var total = shares.Sum();
        return [.. shares.Select(share => share / total)];
    }
}
