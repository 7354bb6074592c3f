using System.Runtime.InteropServices;
using Brote.Models;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Simulating;

/// <summary>What a simulation is to write.</summary>
/// <param name="Rows">Every row of every run; otherwise their summary.</param>
/// <param name="Cases">A line list.</param>
/// <param name="Bands">Summaries, to be written or plotted.</param>
internal sealed record SimulationOutputs(bool Rows, bool Cases, bool Bands);

/// <summary>Runs of a model on its engine. Output is streamed, so memory does not grow with the rows written.</summary>
public sealed class Simulation
{
    private const int CellsInBlock = 100_000;
    private const int FewRuns = 64;

    private readonly Sweep sweep;
    private readonly double[] times;
    private readonly List<string> warnings = [];
    private readonly Lazy<Variant> first;

    /// <summary>Checks the options; the work is done by the other methods.</summary>
    public Simulation(Model model, SimulationOptions options)
    {
        Model = model;
        Seed = options.Seed ?? Rng.NewSeed();
        times = options.Times();
        sweep = Sweep.Parse(options.Sweep);
        Options = options with { Seed = Seed };
        // A bad value must be found before anything is written.
        for (var point = 0; point < sweep.Points.Length && sweep.Names.Length > 0; point++)
            ModelAt(point);
        first = new(() => Compile(0, traced: false, default));
    }

    /// <summary>The seed, given or drawn.</summary>
    public long Seed { get; }

    /// <summary>What has been noticed so far.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    internal Model Model { get; }

    internal SimulationOptions Options { get; }

    internal IReadOnlyList<double> Times => times;

    internal int SweepValues => sweep.Points.Length;

    internal ReadoutPlan Readout => first.Value.Readout;

    /// <summary>Makes one run, counted from 1, at the first value of any sweep. It is the same run that <see cref="WriteCsv"/> writes.</summary>
    public Trajectory Run(int run = 1)
    {
        var variant = first.Value;
        double[][] columns = [.. variant.Readout.Names.Select(_ => new double[times.Length])];
        Note(
            variant,
            variant.Run(
                run - 1,
                (row, values) =>
                {
                    for (var column = 0; column < columns.Length; column++)
                        columns[column][row] = values[column];
                }
            )
        );
        return new Trajectory(variant.Readout.Names, times, columns);
    }

    /// <summary>Writes every row of every run and, on the gillespie and network engines, optionally who infected whom.</summary>
    public void WriteCsv(Stream output, Stream? lineList = null, CancellationToken cancellation = default) =>
        Write(new SimulationOutput { Csv = output, LineList = lineList }, cancellation);

    /// <summary>Writes the mean, sd and quantiles over runs of each variable at each time.</summary>
    public void WriteSummary(Stream output, CancellationToken cancellation = default) =>
        Write(new SimulationOutput { Csv = output, Summarise = true }, cancellation);

    /// <summary>Makes the runs once, for several outputs.</summary>
    public void Write(SimulationOutput output, CancellationToken cancellation = default)
    {
        var scheduler = Scheduler.For(Options.Threads, Options.Progress, cancellation);
        WriteParts(output.Parts, output.Csv, output.LineList, scheduler, output.OnSummary, output.Sample);
    }

    internal void WriteParts(
        SimulationOutputs outputs,
        Stream output,
        Stream? lineList,
        Scheduler scheduler,
        Action<RunSummary>? onSummary = null,
        SampleRequest? request = null
    )
    {
        for (var point = 0; point < sweep.Points.Length; point++)
        {
            var variant = Compile(point, outputs.Cases, scheduler.Cancellation);
            var rowsMade = 0L;
            var rowsInAll = (double)sweep.Points.Length * Options.Runs * times.Length;
            var rowsBefore = (long)point * Options.Runs * times.Length;
            // Rows, not runs, are counted, since one run on a large network can take minutes.
            if (scheduler is { IsLocal: true, Progress: { } report } && Options.Runs <= FewRuns)
                variant.OnRow = () => report("Simulating", (rowsBefore + Interlocked.Increment(ref rowsMade)) / rowsInAll);
            var writer = new BlockWriter(variant, times, sweep, point, outputs, point == 0);
            var sample = request is null ? null : new RunSample(request, variant.Readout.Names.Length, times.Length);
            var summary = outputs.Bands ? new RunSummary(variant.Readout, times, sweep.Label(point), sample) : null;
            void Deliver(Block block)
            {
                writer.WriteHeaders(output, lineList);
                output.Write(CollectionsMarshal.AsSpan(block.Rows));
                lineList?.Write(CollectionsMarshal.AsSpan(block.Cases));
                summary?.Add(block.FirstRow, CollectionsMarshal.AsSpan(block.Values));
                Note(variant, block.Odd);
            }

            var cells = (double)times.Length * variant.Readout.Names.Length;
            if (cells > 20 * CellsInBlock && scheduler.IsLocal)
            {
                // Runs this long are passed on in pieces as they are made, and so one after another.
                for (var run = 0; run < Options.Runs; run++)
                    Deliver(writer.Make(run, 1, Deliver));
            }
            else
            {
                var people = variant.Model.Engine.FollowsIndividuals ? variant.Model.InitialStates(variant.Model.DefaultPoint()).Sum() : 0;
                var size = (int)Math.Clamp(CellsInBlock / (cells + people * (outputs.Cases ? 5 : 0.1)), 1, Math.Max(1, Options.Runs / 16));
                var blocks = (Options.Runs - 1) / size + 1;
                scheduler.Run(
                    $"runs{point}",
                    blocks,
                    (index, _) => Archive.Save(writer.Make(index * size, Math.Min(size, Options.Runs - index * size)).Sync),
                    (index, bytes) =>
                    {
                        Archive.Load(bytes, writer.Received.Sync);
                        Deliver(writer.Received);
                        if (variant.OnRow is null)
                            scheduler.Progress?.Invoke("Simulating", (point + (index + 1.0) / blocks) / sweep.Points.Length);
                    }
                );
            }
            if (!outputs.Rows)
                summary?.Write(output, sweep.Points[point].Cells);
            if (summary is not null)
                onSummary?.Invoke(summary);
        }
    }

    private Model ModelAt(int point) =>
        sweep.Names.Length == 0
            ? Model
            : Model.Changed(Model.Settings with { Assignments = [.. Model.Settings.Assignments, .. sweep.Points[point].Assignments] });

    private Variant Compile(int point, bool traced, CancellationToken cancellation)
    {
        var model = ModelAt(point).For(new Reach { Drawn = Options.Until, KeepsWrittenSteps = true }).Prepare(Seed, warnings);
        SeriesSpan.Check(model, Options.Until, warnings);
        return new(DelayGrid.WithCells(model, Options.Every, forReading: true), times, Seed, traced, warnings, cancellation);
    }

    private void Note(Variant variant, int oddColumn)
    {
        lock (warnings)
        {
            if (oddColumn >= 0 && variant.Explain(oddColumn) is var warning && !warnings.Contains(warning))
                warnings.Add(warning);
        }
    }
}
