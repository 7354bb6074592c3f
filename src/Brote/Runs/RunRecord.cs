using System.IO.Compression;
using System.Runtime.InteropServices;
using Brote.Inference;
using Brote.Inference.Observing;
using Brote.Language;
using Brote.Models;
using Brote.Networks;
using Brote.Sampling;

namespace Brote.Runs;

/// <summary>Turns all that a fit was made from into the content of <c>run.json</c>, and back.</summary>
internal static class RunRecord
{
    public const int Format = 1;

    // A record without this field is of language 1; see ModelSettings.KeepsFirstMeaning.
    private const int Language = 2;

    public static string Version { get; } = typeof(RunRecord).Assembly.GetName().Version!.ToString(3);

    public static RunJson Of(FitProblem problem) =>
        new(Format, Version, problem.Seed, Of(problem.Options), Of(problem.Model), Of(problem.AllData, problem.Flat.Observations));

    /// <param name="options">With their method.</param>
    public static SettingsJson Of(FitOptions options) =>
        new(
            options.Method!.Value.Name(),
            options.Chains,
            options.Warmup,
            options.Draws,
            options.Thin,
            options.Particles,
            options.Distance.ToString().ToLowerInvariant(),
            options.Tolerance,
            options.PriorOnly,
            options.Until,
            options.Start.Count == 0 ? null : [.. options.Start],
            options.KeepWarmup,
            options.Truth.Count == 0 ? null : [.. options.Truth]
        );

    public static DataJson Of(ObservedData data, Observation[] observations)
    {
        ObservedSeriesJson[] series = [.. data.Series.Select(one => Of(one, observations[one.Observation]))];
        return new(data.File, data.HasDates, data.Clock.Origin, data.Interval, [.. data.Warnings], series, data.DateLag, data.EndsNextDay);
    }

    public static FitOptions ToOptions(SettingsJson settings, long seed) =>
        new()
        {
            Seed = seed,
            Method = Methods.Parse(settings.Method),
            Chains = settings.Chains,
            Warmup = settings.Warmup,
            Draws = settings.Draws,
            Thin = settings.Thin,
            Particles = settings.Particles,
            Distance = Enum.TryParse<AbcDistance>(settings.Distance, ignoreCase: true, out var distance)
                ? distance
                : throw new FormatException($"There is no distance {Text.Quote(settings.Distance)}."),
            Tolerance = settings.Tolerance,
            PriorOnly = settings.PriorOnly,
            Until = settings.Until,
            Start = settings.Start ?? [],
            KeepWarmup = settings.KeepWarmup,
            Truth = settings.Truth ?? [],
        };

    /// <summary>The data of a model with this clock, unchecked.</summary>
    public static ObservedData ToData(DataJson data, Clock clock) =>
        new(data.File, clock with { Origin = data.Origin }, data.Interval, [.. data.Series.Select(ToSeries)], data.Warnings)
        {
            HasDates = data.Dated,
            DateLag = data.DateLag,
            EndsNextDay = data.EndsNextDay,
        };

    public static FitProblem ToProblem(RunJson run)
    {
        var options = ToOptions(run.Settings, run.Seed);
        return new FitProblem(ToModel(run.Model), options, flat => ToData(run.Data, flat));
    }

    /// <summary>A model with the files that it has read so far.</summary>
    public static ModelJson Of(Model model)
    {
        var settings = model.Settings;
        return new(
            model.Source.Name,
            model.Text,
            settings.Assignments,
            settings.Engine,
            settings.Network,
            settings.Weighted,
            settings.EdgeColumns,
            settings.FirstCases,
            Tables: model.Files.Tables.ToDictionary(),
            Networks: model.Files.Graphs.ToDictionary(graph => graph.Key, graph => Of(graph.Value)),
            Language: settings.KeepsFirstMeaning ? 1 : Language
        );
    }

    public static Model ToModel(ModelJson stored)
    {
        var files = new ModelFiles();
        foreach (var (key, values) in stored.Tables)
            files.Tables[key] = values;
        foreach (var (key, graph) in stored.Networks)
            files.Graphs[key] = ToGraph(graph);
        var settings = new ModelSettings("")
        {
            Assignments = stored.Set,
            KeepsFirstMeaning = stored.Language < Language,
            Engine = stored.Engine,
            Network = stored.Network,
            Weighted = stored.Weighted,
            EdgeColumns = stored.EdgeColumns,
            FirstCases = stored.FirstCases,
        };
        var source = new Source(stored.File, stored.Text) { ChecksDates = !settings.KeepsFirstMeaning };
        return new Model(source, settings, files);
    }

    private static ObservedSeriesJson Of(ObservedSeries series, Observation observation) =>
        new(
            observation.Name,
            series.Header,
            Start: [.. series.Rows.Select(row => row.Start)],
            Time: [.. series.Rows.Select(row => row.End)],
            Value: [.. series.Rows.Select(row => row.Value)],
            Line: [.. series.Rows.Select(row => row.Line)],
            series.File,
            Beside: observation.Columns.Length == 0 ? null : [.. series.Rows.Select(row => row.Beside ?? [])],
            Reported: series.Rows.All(row => row.Share is null) ? null : [.. series.Rows.Select(row => row.Share)]
        );

    private static ObservedData ToData(DataJson data, FlatModel model)
    {
        if (!data.Series.Select(series => series.Observation).SequenceEqual(model.Observations.Select(observation => observation.Name)))
            throw new FormatException("The data do not match the model's observations.");
        if (
            data
                .Series.Zip(model.Observations)
                .Any(pair => pair.First.Time.Where((_, row) => (pair.First.Beside?[row].Length ?? 0) != pair.Second.Columns.Length).Any())
        )
            throw new FormatException("The data do not hold the other columns that the model reads.");
        return ToData(data, model.Clock);
    }

    private static ObservedSeries ToSeries(ObservedSeriesJson series, int observation)
    {
        Reading[] rows =
        [
            .. series.Time.Select(
                (end, row) =>
                    new Reading(series.Start[row], end, series.Value[row], series.Line[row])
                    {
                        Beside = series.Beside?[row],
                        Share = series.Reported?[row],
                    }
            ),
        ];
        return new(observation, series.Column, rows) { File = series.File };
    }

    private static GraphJson Of(Graph graph) =>
        new(
            graph.Nodes,
            Pack<int>(graph.Offsets),
            Pack<int>(graph.Neighbours.AsSpan(0, graph.IsComplete ? 0 : graph.Offsets[^1])),
            graph.Weights is null ? null : Pack<double>(graph.Weights),
            graph.Names,
            [.. graph.Warnings]
        );

    private static Graph ToGraph(GraphJson stored)
    {
        var offsets = Unpack<int>(stored.Offsets);
        var neighbours = Unpack<int>(stored.Neighbours);
        var isComplete = offsets.Length == 0;
        if (!isComplete && (offsets.Length != stored.Nodes + 1 || offsets[^1] != neighbours.Length))
            throw new FormatException("A network's edges do not match its nodes.");
        var weights = stored.Weights is null ? null : Unpack<double>(stored.Weights);
        return new(stored.Nodes, offsets, neighbours, weights, stored.Names) { Warnings = stored.Warnings };
    }

    private static string Pack<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
            gzip.Write(MemoryMarshal.AsBytes(values));
        return Convert.ToBase64String(packed.ToArray());
    }

    private static T[] Unpack<T>(string text)
        where T : unmanaged
    {
        using var bytes = new MemoryStream();
        using (var gzip = new GZipStream(new MemoryStream(Convert.FromBase64String(text)), CompressionMode.Decompress))
            gzip.CopyTo(bytes);
        return MemoryMarshal.Cast<byte, T>(bytes.GetBuffer().AsSpan(0, (int)bytes.Length)).ToArray();
    }
}
