using Brote.Data;
using Brote.Models;

namespace Brote.Reproduction;

/// <summary>The time from infection to the date under which a case is counted: one distribution or table, or the sum of several.</summary>
public sealed class ReportingDelay
{
    private readonly GenerationTime[] parts;

    private ReportingDelay(GenerationTime[] parts) => this.parts = parts;

    /// <summary>Its mean, in days for dated cases and otherwise in the unit of their times.</summary>
    public double Mean => parts.Sum(part => part.Mean);

    internal IEnumerable<string> Warnings => parts.SelectMany(part => part.Warnings);

    /// <summary>Reads distributions in the words of the model language, such as <c>lognormal(1.6, 0.4) + gamma(mean = 3, sd = 2)</c>.</summary>
    public static ReportingDelay Parse(string distribution)
    {
        var parts = new List<GenerationTime>();
        var depth = 0;
        var start = 0;
        for (var at = 0; at <= distribution.Length; at++)
        {
            var letter = at < distribution.Length ? distribution[at] : '+';
            depth += letter switch
            {
                '(' => 1,
                ')' => -1,
                _ => 0,
            };
            if (at < distribution.Length && (letter != '+' || depth != 0))
                continue;
            parts.Add(new GenerationTime(Laws.ParseWait(distribution[start..at].Trim(), "--delay")));
            start = at + 1;
        }
        return new([.. parts]);
    }

    /// <summary>Reads a table of days and probabilities.</summary>
    public static ReportingDelay Load(string path)
    {
        var grid = new Grid(InputFile.Open(path));
        var points = DelayTable.Read(grid);
        return new(
            points.Any(point => point is { Day: > 0, Probability: > 0 })
                ? [new GenerationTime(points, isTable: true) { Warnings = grid.Warnings }]
                : []
        );
    }

    /// <summary>The chance that a case is counted 0, 1, 2, … steps after the one in which it was infected.</summary>
    internal double[] BySteps(double step)
    {
        static double[] Convolve(double[] first, double[] second)
        {
            var sum = new double[first.Length + second.Length - 1];
            for (var lag = 0; lag < first.Length; lag++)
                Numerics.Lanes.AddScaled(sum.AsSpan(lag, second.Length), first[lag], second);
            return sum;
        }
        return parts.Select(part => RenewalSeries.WithoutTail(part.ByRows(step), "--delay")).Aggregate((double[])[1], Convolve);
    }
}
