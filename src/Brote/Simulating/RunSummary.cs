using Brote.Data;
using Brote.Models;

namespace Brote.Simulating;

/// <summary>The mean, sd and quantiles over runs of every variable at every time, for one point of a sweep.</summary>
public sealed class RunSummary
{
    private const int MaxCells = 5_000_000;
    private const int ValuesKept = 6_000_000;

    private readonly QuantileSketch[] cells;

    internal RunSummary(ReadoutPlan readout, double[] times, string label, RunSample? sample = null)
    {
        Sample = sample;
        Readout = readout;
        Times = times;
        Label = label;
        var count = (long)times.Length * Names.Count;
        if (count > MaxCells)
            throw new InputException(
                $"A summary or plot of {Text.Count(count)} values is too large; the limit is {Text.Count(MaxCells)}. Raise --every."
            );
        cells = [.. Enumerable.Range(0, (int)count).Select(_ => new QuantileSketch((int)Math.Clamp(ValuesKept / count, 200, 100_000)))];
    }

    /// <summary>The compartments, flows, lets and observations.</summary>
    public IReadOnlyList<string> Names => Readout.Names;

    /// <summary>The times of the rows.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>The point of the sweep, or nothing if there is no sweep.</summary>
    public string Label { get; }

    /// <summary>Values of single runs, if any were asked for.</summary>
    internal RunSample? Sample { get; }

    internal ReadoutPlan Readout { get; }

    internal FlatModel Model => Readout.Model;

    internal QuantileSketch this[int row, int variable] => cells[row * Names.Count + variable];

    /// <summary>A quantile over the runs, by its places in <see cref="Times"/> and <see cref="Names"/>.</summary>
    public double Quantile(int row, int variable, double probability)
    {
        Require.InRange(row, 0, Times.Count - 1, nameof(row));
        Require.InRange(variable, 0, Names.Count - 1, nameof(variable));
        Require.InRange(probability, 0, 1, nameof(probability));
        return this[row, variable].Quantile(probability);
    }

    /// <summary>Whole rows, from the given one and on into the next runs.</summary>
    internal void Add(int row, ReadOnlySpan<double> values)
    {
        Sample?.Add(row, values);
        var cell = row * Names.Count;
        foreach (var value in values)
        {
            cells[cell].Add(value);
            if (++cell == cells.Length)
                cell = 0;
        }
    }

    internal void Write(Stream stream, string[] sweepCells)
    {
        var csv = new CsvWriter();
        for (var row = 0; row < Times.Count; row++)
        {
            for (var variable = 0; variable < Names.Count; variable++)
            {
                var cell = this[row, variable];
                csv.Add(sweepCells)
                    .Add(Times[row])
                    .Add(Names[variable])
                    .Add(cell.Mean, cell.Sd, cell.Quantile(0.025), cell.Quantile(0.5), cell.Quantile(0.975))
                    .EndRow()
                    .FlushTo(stream, CsvWriter.FlushSize);
            }
        }
        csv.FlushTo(stream);
    }
}
