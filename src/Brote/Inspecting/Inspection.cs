using Brote.Data;
using Brote.Networks;

namespace Brote.Inspecting;

/// <summary>What was understood of a file, and why.</summary>
public sealed class Inspection
{
    private readonly InspectionJson document;

    internal Inspection(FileKind kind, InspectionJson document, IEnumerable<ReadingStep> steps, IEnumerable<string> warnings)
    {
        Kind = kind;
        Steps = [.. steps];
        Warnings = [.. warnings.Distinct()];
        this.document = document with
        {
            Kind = kind.ToString().ToLowerInvariant(),
            Steps = [.. Steps.Select(step => new StepJson(step.Name.ToLowerInvariant(), step.Decision, step.Reason))],
            Warnings = Warnings,
        };
    }

    /// <summary>What the file was read as.</summary>
    public FileKind Kind { get; }

    /// <summary>The guesses that were made in reading it.</summary>
    public IReadOnlyList<ReadingStep> Steps { get; }

    /// <summary>What was doubtful, or left out.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>For a reader. The first is the kind.</summary>
    internal (string Name, string? Value)[] Facts { get; init; } = [];

    /// <summary>For a reader: the headers, and then the rows.</summary>
    internal string[][] Table { get; init; } = [];

    /// <summary>What was read, for a picture: a list of series, a matrix, a graph or a line list.</summary>
    internal object? Content { get; init; }

    /// <summary>Reads a series, a network, a matrix or a line list.</summary>
    /// <exception cref="InputException">The file cannot be read, or leaves a choice that the options do not make.</exception>
    public static Inspection Of(string path, InspectionOptions? options = null)
    {
        options ??= new();
        var data = options.Data;
        var file = InputFile.Open(path, data.Encoding, data.Sheet);
        var cases = options.LineList with { Data = data };
        var edges = options.Graph with { Sheet = data.Sheet ?? options.Graph.Sheet };
        return (options.Kind ?? KindGuess.Of(file, cases, edges)) switch
        {
            FileKind.Network => NetworkInspection.Of(GraphFile.Read(file, edges)),
            FileKind.Matrix => TableInspection.OfMatrix(new Grid(file, data.Sheet), data),
            FileKind.LineList => TableInspection.OfLineList(LineListReader.Read(file, cases)),
            FileKind.Series => SeriesInspection.Of(new DataFile(file, data)),
            _ => throw new ArgumentOutOfRangeException(nameof(options)),
        };
    }

    /// <summary>Describes a network that is already in memory.</summary>
    public static Inspection OfNetwork(Graph graph) => NetworkInspection.Of(graph);

    /// <summary>What <c>brote inspect --json</c> prints.</summary>
    public string ToJson() => Json.Write(document, InspectionJsonContext.Default);

    internal static string Figure(double? value, int digits = 4) =>
        value is { } number && !double.IsNaN(number) ? Text.Number(number, digits) : "–";
}
