namespace Brote;

/// <summary>Sizes beyond which input is refused. <c>docs/limits.md</c> lists them.</summary>
internal static class Limits
{
    public const long FileBytes = 2L << 30;
    public const long BufferedBytes = 1L << 30;
    public const long WorkbookBytes = 256L << 20;
    public const int JsonCharacters = 256 << 20;
    public const int RowCharacters = 4 << 20;
    public const long CellsKept = 100_000_000;
    public const int ModelCharacters = 4 << 20;
    public const int Nesting = 200;
    public const int DefinitionDepth = 1000;
    public const int GroupSize = 10_000;
    public const int ModelElements = 1_000_000;
    public const int ModelTerms = 5_000_000;
    public const int ErlangStages = 1000;
    public const int EstimatedParameters = 50_000;
    public const int ParametersWithoutGradient = 1000;
    public const int SeriesRows = 1_000_000;
    public const int OutputTimes = 10_000_000;
    public const int Nodes = 200_000_000;
    public const long Edges = 1_000_000_000;
    public const int TrackedPeople = 100_000_000;

    /// <summary>Counts are held in doubles, which are exact up to 2^53.</summary>
    public const double People = 9e15;
}
