using System.Text.Json.Serialization;

namespace Brote.Inspecting;

internal abstract record InspectionJson
{
    [JsonPropertyOrder(-2)]
    public string Kind { get; init; } = "";

    [JsonPropertyOrder(1)]
    public StepJson[] Steps { get; init; } = [];

    [JsonPropertyOrder(1)]
    public IReadOnlyList<string> Warnings { get; init; } = [];
}

internal sealed record StepJson(string Step, string Decision, string Reason);

internal sealed record NetworkJson(
    int Nodes,
    long Edges,
    double MeanDegree,
    int MaxDegree,
    double MeanExcessDegree,
    double SpectralRadius,
    bool Weighted,
    int Components,
    int LargestComponent,
    int Isolated,
    DegreeJson[] DegreeDistribution
) : InspectionJson;

internal sealed record DegreeJson(int Degree, int Nodes);

internal sealed record MatrixJson(string? Sheet, int? Size, int Rows, int Columns, double? SpectralRadius, bool Symmetric, string[]? Labels)
    : InspectionJson;

internal sealed record LineListJson(
    string IdColumn,
    string InfectorColumn,
    string TimeColumn,
    int Cases,
    int Pairs,
    double MeanInterval,
    double SdInterval,
    int Runs
) : InspectionJson;

/// <summary>The time column is a header, or a list of them.</summary>
internal record SeriesFileJson(
    [property: JsonPropertyOrder(-1)] string Layout,
    [property: JsonPropertyOrder(-1)] string? Sheet,
    [property: JsonPropertyOrder(-1)] object? TimeColumn,
    [property: JsonPropertyOrder(-1)] string? WeekSystem,
    [property: JsonPropertyOrder(-1)] double? Interval
) : InspectionJson
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SeriesJson[]? Series { get; init; }
}

/// <summary>Each time is a date or a number.</summary>
internal sealed record SeriesJson(
    string? ValueColumn,
    int Rows,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] object? FirstTime,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] object? LastTime,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] double? FirstValue,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] double? LastValue,
    double Sum,
    bool Cumulative
);

/// <summary>The fields of a lone series stand beside those of its file.</summary>
internal sealed record OneSeriesJson : SeriesFileJson
{
    private readonly SeriesJson only;

    public OneSeriesJson(SeriesFileJson file, SeriesJson only)
        : base(file) => this.only = only;

    public string? ValueColumn => only.ValueColumn;

    public int Rows => only.Rows;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public object? FirstTime => only.FirstTime;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public object? LastTime => only.LastTime;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? FirstValue => only.FirstValue;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LastValue => only.LastValue;

    public double Sum => only.Sum;

    public bool Cumulative => only.Cumulative;
}

[JsonSerializable(typeof(NetworkJson))]
[JsonSerializable(typeof(MatrixJson))]
[JsonSerializable(typeof(LineListJson))]
[JsonSerializable(typeof(SeriesFileJson))]
[JsonSerializable(typeof(OneSeriesJson))]
internal sealed partial class InspectionJsonContext : JsonSerializerContext;
