namespace Brote.Simulating;

/// <summary>Which values of single runs a picture needs.</summary>
/// <param name="Variables">Their places among the variables.</param>
/// <param name="Rows">The rows, in order.</param>
/// <param name="Runs">So many of the first runs are kept.</param>
internal sealed record SampleRequest(int[] Variables, int[] Rows, int Runs);

/// <summary>Some variables in some rows of the first runs.</summary>
internal sealed class RunSample(SampleRequest request, int variables, int rows)
{
    private readonly List<double>[] values =
    [
        .. Enumerable.Range(0, request.Variables.Length * request.Rows.Length).Select(_ => new List<double>()),
    ];

    public SampleRequest Request => request;

    /// <summary>By run.</summary>
    /// <param name="variable">A place among the request's variables.</param>
    /// <param name="row">A place among its rows.</param>
    public List<double> this[int variable, int row] => values[row * request.Variables.Length + variable];

    /// <summary>Takes whole rows, from this one on and from run to run.</summary>
    public void Add(int row, ReadOnlySpan<double> cells)
    {
        for (; !cells.IsEmpty; cells = cells[variables..], row = (row + 1) % rows)
        {
            var kept = Array.BinarySearch(request.Rows, row);
            if (kept < 0 || this[0, kept].Count == request.Runs)
                continue;
            for (var variable = 0; variable < request.Variables.Length; variable++)
                this[variable, kept].Add(cells[request.Variables[variable]]);
        }
    }
}
