using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Inference;
using Brote.Inference.Observing;
using Brote.Language;
using Brote.Models;
using Brote.Networks;
using Brote.Sampling;

namespace Brote.Runs;

/// <summary>
/// The content of <c>run.json</c>: all that a fit was made from. Every later version must read what this one writes,
/// so a change here is either an optional addition or a new format with a migration.
/// </summary>
internal static class RunRecord
{
    public const int Format = 1;

    // A record without this field is of language 1; see ModelSettings.KeepsFirstMeaning.
    private const int Language = 2;

    public static string Version { get; } = typeof(RunRecord).Assembly.GetName().Version!.ToString(3);

    public static JsonObject Write(FitProblem problem)
    {
        var options = problem.Options;
        var data = problem.AllData;
        return new JsonObject()
            .Put("format", (double)Format)
            .Put("version", Version)
            .Put("seed", (JsonNode)problem.Seed)
            .Put(
                "settings",
                new JsonObject()
                    .Put("method", problem.Method.Name())
                    .Put("chains", (double)options.Chains)
                    .Put("warmup", (double?)options.Warmup)
                    .Put("draws", (double?)options.Draws)
                    .Put("thin", (double?)options.Thin)
                    .Put("particles", (double?)options.Particles)
                    .Put("distance", options.Distance.ToString().ToLowerInvariant())
                    .Put("tolerance", options.Tolerance)
                    .Put("prior_only", options.PriorOnly)
                    .Put("until", options.Until)
            )
            .Put("model", Write(problem.Model))
            .Put(
                "data",
                new JsonObject()
                    .Put("file", data.File)
                    .Put("dated", data.HasDates)
                    .Put("origin", data.Clock.Origin)
                    .Put("interval", data.Interval)
                    .Put("warnings", Json.List(data.Warnings))
                    .Put(
                        "series",
                        Json.List(
                            data.Series,
                            series =>
                                new JsonObject()
                                    .Put("observation", problem.Flat.Observations[series.Observation].Name)
                                    .Put("column", series.Header)
                                    .Put("file", series.File)
                                    .Put("start", Json.List(series.Rows.Select(row => row.Start)))
                                    .Put("time", Json.List(series.Rows.Select(row => row.End)))
                                    .Put("value", Json.List(series.Rows.Select(row => row.Value)))
                                    .Put("line", Json.List(series.Rows.Select(row => (double)row.Line)))
                        )
                    )
            );
    }

    public static FitProblem ReadProblem(JsonNode json)
    {
        var settings = json["settings"]!;
        var data = json["data"]!;
        var options = new FitOptions
        {
            Seed = (long)json["seed"]!,
            Method = Methods.Parse((string)settings["method"]!),
            Chains = (int)settings["chains"]!,
            Warmup = (int?)settings["warmup"],
            Draws = (int?)settings["draws"],
            Thin = (int?)settings["thin"],
            Particles = (int?)settings["particles"],
            Distance = Enum.Parse<AbcDistance>((string)settings["distance"]!, ignoreCase: true),
            Tolerance = (double?)settings["tolerance"],
            PriorOnly = (bool)settings["prior_only"]!,
            Until = (string?)settings["until"],
        };
        return new FitProblem(
            ReadModel(json["model"]!),
            options,
            flat => new ObservedData(
                (string)data["file"]!,
                flat.Clock with
                {
                    Origin = (double?)data["origin"],
                },
                (double)data["interval"]!,
                [
                    .. data["series"]!
                        .AsArray()
                        .Select(
                            (series, index) =>
                            {
                                var starts = Json.Numbers(series!["start"]);
                                var ends = Json.Numbers(series["time"]);
                                var values = Json.Numbers(series["value"]);
                                var lines = Json.Numbers(series["line"]);
                                return (string)series["observation"]! == flat.Observations[index].Name
                                    ? new ObservedSeries(
                                        index,
                                        (string)series["column"]!,
                                        [.. ends.Select((end, row) => new Reading(starts[row], end, values[row], (int)lines[row]))]
                                    )
                                    {
                                        File = (string?)series["file"],
                                    }
                                    : throw new FormatException("the data do not match the model's observations");
                            }
                        ),
                ],
                Json.Strings(data["warnings"])
            )
            {
                HasDates = (bool)data["dated"]!,
            }
        );
    }

    /// <summary>A model with the files that it has read so far.</summary>
    public static JsonObject Write(Model model)
    {
        var settings = model.Settings;
        return new JsonObject()
            .Put("file", model.Source.Name)
            .Put("text", model.Text)
            .Put("language", settings.KeepsFirstMeaning ? 1.0 : Language)
            .Put("set", Json.List(settings.Assignments))
            .Put("engine", settings.Engine)
            .Put("network", settings.Network)
            .Put("weighted", settings.Weighted)
            .Put("edge_columns", settings.EdgeColumns)
            .Put("first_cases", Json.List(settings.FirstCases))
            .Put("tables", Json.Map(model.Files.Tables, table => table.Key, table => Json.List(table.Value)))
            .Put("networks", Json.Map(model.Files.Graphs, graph => graph.Key, graph => Write(graph.Value)));
    }

    public static Model ReadModel(JsonNode json)
    {
        var files = new ModelFiles();
        foreach (var (key, values) in json["tables"]!.AsObject())
            files.Tables[key] = Json.Numbers(values);
        foreach (var (key, graph) in json["networks"]!.AsObject())
            files.Graphs[key] = ReadGraph(graph!);
        var settings = new ModelSettings("")
        {
            Assignments = Json.Strings(json["set"]),
            KeepsFirstMeaning = ((int?)json["language"] ?? 1) < Language,
            Engine = (string?)json["engine"],
            Network = (string?)json["network"],
            Weighted = (bool)json["weighted"]!,
            EdgeColumns = (string?)json["edge_columns"],
            FirstCases = Json.Strings(json["first_cases"]),
        };
        var source = new Source((string)json["file"]!, (string)json["text"]!) { ChecksDates = !settings.KeepsFirstMeaning };
        return new Model(source, settings, files);
    }

    // The compressed rows themselves, since the order of a node's neighbours decides what a seed gives.
    private static JsonObject Write(Graph graph) =>
        new JsonObject()
            .Put("nodes", (double)graph.Nodes)
            .Put("offsets", Pack<int>(graph.Offsets))
            .Put("neighbours", Pack<int>(graph.Neighbours.AsSpan(0, graph.IsComplete ? 0 : graph.Offsets[^1])))
            .Put("weights", graph.Weights is null ? null : Pack<double>(graph.Weights))
            .Put("names", graph.Names is null ? null : Json.List(graph.Names))
            .Put("warnings", Json.List(graph.Warnings));

    private static Graph ReadGraph(JsonNode json) =>
        new(
            (int)json["nodes"]!,
            Unpack<int>(json["offsets"]!),
            Unpack<int>(json["neighbours"]!),
            json["weights"] is { } weights ? Unpack<double>(weights) : null,
            json["names"] is { } names ? Json.Strings(names) : null
        )
        {
            Warnings = Json.Strings(json["warnings"]),
        };

    private static string Pack<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
            gzip.Write(MemoryMarshal.AsBytes(values));
        return Convert.ToBase64String(packed.ToArray());
    }

    private static T[] Unpack<T>(JsonNode text)
        where T : unmanaged
    {
        using var bytes = new MemoryStream();
        using (var gzip = new GZipStream(new MemoryStream(Convert.FromBase64String((string)text!)), CompressionMode.Decompress))
            gzip.CopyTo(bytes);
        return MemoryMarshal.Cast<byte, T>(bytes.GetBuffer().AsSpan(0, (int)bytes.Length)).ToArray();
    }
}
