using Brote.Data;
using Brote.Engines;
using Brote.Work;

namespace Brote.Simulating;

/// <summary>The output of some runs, ready to be passed on.</summary>
internal sealed class Block
{
    public int FirstRow;

    /// <summary>The first column that went wrong, or -1.</summary>
    public int Odd = -1;

    public List<byte> Rows { get; } = [];

    public List<byte> Cases { get; } = [];

    public List<double> Values { get; } = [];

    public void Sync(Archive archive)
    {
        archive.Sync(ref FirstRow);
        archive.Sync(ref Odd);
        archive.Sync(Rows);
        archive.Sync(Cases);
        archive.Sync(Values);
    }
}

/// <summary>Makes runs and formats them, on whichever thread or machine is asked.</summary>
internal sealed class BlockWriter(Variant variant, double[] times, Sweep sweep, int point, SimulationOutputs outputs, bool headersDue)
{
    private readonly string[] sweepCells = sweep.Points[point].Cells;
    private readonly string[]? dates =
        variant.Model.Clock.IsDated && outputs.Rows && times.Length < 100_000 ? [.. times.Select(variant.Model.Clock.DateText)] : null;

    /// <summary>Reused by the one consumer of blocks.</summary>
    public Block Received { get; } = new();

    public void WriteHeaders(Stream output, Stream? lineList)
    {
        if (!headersDue)
            return;
        headersDue = false;
        string[] columns = outputs.Rows
            ? ["run", "time", .. variant.Model.Clock.IsDated ? ["date"] : Array.Empty<string>(), .. variant.Readout.Names]
            : ["time", "variable", "mean", "sd", "q2.5", "q50", "q97.5"];
        new CsvWriter().Add(sweep.Names).Add(columns).EndRow().FlushTo(output);
        if (lineList is not null)
            new CsvWriter().Add([.. sweep.Names, "run", "id", "infector", "infected", .. variant.LaterFlows]).EndRow().FlushTo(lineList);
    }

    /// <param name="firstRun">Counted from 0.</param>
    /// <param name="runs">How many.</param>
    /// <param name="spill">If given, takes the block whenever it has grown large; the rest is returned.</param>
    public Block Make(int firstRun, int runs, Action<Block>? spill = null)
    {
        var block = new Block();
        var csv = new CsvWriter();
        var cases = new CsvWriter();
        var clock = variant.Model.Clock;
        var run = firstRun;
        RowHandler onRow = (row, values) =>
        {
            if (outputs.Bands)
                block.Values.AddRange(values);
            if (outputs.Rows)
                Lead(csv, run).Add(times[row]);
            if (outputs.Rows && clock.IsDated)
                csv.Add(dates?[row] ?? clock.DateText(times[row]));
            if (outputs.Rows)
                csv.Add(values).EndRow();
            if (spill is null || csv.Written.Length + block.Values.Count < 1 << 18)
                return;
            csv.MoveTo(block.Rows);
            spill(block);
            block.Rows.Clear();
            block.Values.Clear();
            block.FirstRow = (row + 1) % times.Length;
        };
        for (; run < firstRun + runs; run++)
        {
            if (variant.Run(run, onRow, outputs.Cases ? log => WriteCases(cases, log, run) : null) is var odd && block.Odd < 0)
                block.Odd = odd;
        }
        csv.MoveTo(block.Rows);
        cases.MoveTo(block.Cases);
        return block;
    }

    private CsvWriter Lead(CsvWriter csv, int run)
    {
        foreach (var cell in sweepCells)
            csv.Add(cell);
        return csv.Add(run + 1);
    }

    private void WriteCases(CsvWriter csv, CaseLog log, int run)
    {
        var names = variant.Model.Graph?.Names;
        CsvWriter AddPerson(int row) =>
            row == CaseLog.NoRow ? csv.Add("")
            : names is null ? csv.Add(log.People[row] + 1)
            : csv.Add(names[log.People[row]]);
        for (var row = 0; row < log.People.Count; row++)
        {
            Lead(csv, run);
            AddPerson(row);
            AddPerson(log.InfectorRows[row]).Add(log.Times[row]);
            for (var flow = 0; flow < log.LaterFlows.Length; flow++)
                csv.Add(log.Later(flow)[row]);
            csv.EndRow();
        }
    }
}
