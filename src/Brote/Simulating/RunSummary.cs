using Brote.Data;
using Brote.Models;

namespace Brote.Simulating;

/// <summary>The mean, sd and quantiles over runs of every variable at every time, for one point of a sweep.</summary>
internal sealed class RunSummary
{
    private const int MaxCells = 5_000_000;
    private const int ValuesKept = 6_000_000;

    private readonly QuantileSketch[] cells;

    public RunSummary(ReadoutPlan readout, double[] times, string label)
    {
        Readout = readout;
        Times = times;
        Label = label;
        var count = (long)times.Length * Names.Length;
        if (count > MaxCells)
            throw new InputException(
                $"A summary or plot of {Text.Count(count)} values is too large; the limit is {Text.Count(MaxCells)}. Raise --every."
            );
        cells = [.. Enumerable.Range(0, (int)count).Select(_ => new QuantileSketch((int)Math.Clamp(ValuesKept / count, 200, 100_000)))];
    }

    public ReadoutPlan Readout { get; }

    public FlatModel Model => Readout.Model;

    public string[] Names => Readout.Names;

    public double[] Times { get; }

    public string Label { get; }

    public QuantileSketch this[int row, int variable] => cells[row * Names.Length + variable];

    /// <summary>Whole rows, from the given one and on into the next runs.</summary>
    public void Add(int row, ReadOnlySpan<double> values)
    {
        var cell = row * Names.Length;
        foreach (var value in values)
        {
            cells[cell].Add(value);
            if (++cell == cells.Length)
                cell = 0;
        }
    }

    public void Write(Stream stream, string[] sweepCells)
    {
        var csv = new CsvWriter();
        for (var row = 0; row < Times.Length; row++)
        {
            for (var variable = 0; variable < Names.Length; variable++)
            {
                var cell = this[row, variable];
                csv.Add(sweepCells)
                    .Add(Times[row])
                    .Add(Names[variable])
                    .Add(cell.Mean, cell.Sd, cell.Quantile(0.025), cell.Quantile(0.5), cell.Quantile(0.975))
                    .EndRow()
                    .FlushTo(stream, 1 << 16);
            }
        }
        csv.FlushTo(stream);
    }
}
