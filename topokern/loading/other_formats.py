"""The way out for each well-known format that no reader takes."""

import re
from pathlib import Path

from topokern.data.files.source import Source, extension_of

_FOR_ATOMS = (
    "install the plugin topokern_atoms, with `pip install ./plugins/topokern_atoms` in topokern's "
    "source folder"
)
_ATOMS_BY_NAME = re.compile(r"POSCAR|CONTCAR|XDATCAR|^(?:data|dump)\.")
_LAMMPS = re.compile(rb"\A\s*ITEM: (?:TIME|UNITS)|^\s*\d+\s+atom types\b", re.MULTILINE)
_THEN_NPY = "and save the array with numpy.save"
_WAYS_OUT = {
    ".xls .xlsb .ods .numbers .fods": "save the sheet as .xlsx or .csv",
    ".h5 .hdf5 .hdf .he5 .nwb .ims": f"read it with h5py.File(path)[name][...], {_THEN_NPY}",
    ".h5ad": f"read it with anndata.read_h5ad(path).obsm[name], {_THEN_NPY}",
    ".nc .nc4 .cdf": f"read it with xarray.open_dataset(path)[name].values, {_THEN_NPY}",
    ".json": "read it with json.load, and pass the lists of numbers as items or save each with "
    "numpy.save. For records, use pandas.read_json(path).to_csv(new_path)",
    ".jsonl .ndjson": "convert it with pandas.read_json(path, lines=True).to_csv(new_path)",
    ".rds": "in R, convert it with write.csv(readRDS(path), new_path)",
    ".rdata .rda": "in R, load(path) and save the table with write.csv",
    ".feather .arrow": "convert it with pandas.read_feather(path).to_parquet(new_path)",
    ".dta": "convert it with pandas.read_stata(path).to_csv(new_path)",
    ".sav": "convert it with pandas.read_spss(path).to_csv(new_path)",
    ".sas7bdat": "convert it with pandas.read_sas(path).to_csv(new_path)",
    ".db .sqlite .sqlite3": "export the table with sqlite3 -header -csv FILE 'select * from TABLE'",
    ".arff": "use the set's .ts file, or convert it with "
    "pandas.DataFrame(scipy.io.arff.loadarff(path)[0]).to_csv(new_path)",
    ".pkl .pickle .joblib .pt .pth": "opening it could run code. If you trust it, load it in "
    "Python and pass its arrays as items, or save each with numpy.save",
    ".las .laz": f"read it with laspy.read(path).xyz, {_THEN_NPY}",
    ".e57": "export it as .ply from CloudCompare",
    ".glb .gltf .dae .3mf": "convert it with trimesh.load(path, force='mesh').export('new.ply')",
    ".fbx .blend .3ds .usd .usdz .wrl .x3d": "export it as .ply or .obj from Blender or MeshLab",
    ".step .stp .iges .igs": "export it as .stl from a CAD program such as FreeCAD",
    ".vtk .vtp .vtu": "convert it with pyvista.read(path).extract_surface().save('new.ply')",
    ".msh .mesh": f"read it with meshio.read(path).points, {_THEN_NPY}",
    ".pdb .ent .pdb1 .cif .mmcif .sdf .sd .mol .mol2 .vasp .poscar .lmp .lammps .lammpstrj "
    ".dump .traj": _FOR_ATOMS,
    ".gro .dcd .xtc .trr": "it names no elements; open it with its topology in MDAnalysis or VMD, "
    "and save the frames as .pdb or extended .xyz",
    ".dcm .dicom .ima": "convert the series to NIfTI with dcm2niix FOLDER, or read one slice with "
    f"pydicom.dcmread(path).pixel_array, {_THEN_NPY}",
    ".nrrd .mha .mhd": "convert it with SimpleITK.WriteImage(SimpleITK.ReadImage(path), 'new.nii')",
    ".mrc .map": f"read it with mrcfile.read(path), {_THEN_NPY} for --kind image",
    ".fits": f"read it with astropy.io.fits.getdata(path), {_THEN_NPY} for --kind image",
    ".czi .nd2 .lif .oib .svs": "save it as TIFF from Fiji",
    ".heic .avif .webp .svg .psd .pdf .jp2": "export it as PNG",
    ".mp3 .flac .ogg .m4a .aac .aiff": "convert it with ffmpeg -i FILE new.wav",
    ".edf .bdf .fif": f"read it with mne.io.read_raw(path).get_data().T, {_THEN_NPY} for "
    "--kind series",
    ".fcs": "export the events as .csv",
    ".shp .geojson .gpkg .kml": "convert it with "
    "geopandas.read_file(path).get_coordinates().to_csv(new_path, index_label='id')",
    ".swc": "install the plugin topokern_neurons, or pass its file with --plugin",
    ".gml .gexf": "read it with networkx, and pass the graphs as items",
    ".zip .tar .tgz .7z .rar .bz2 .xz .zst": "unpack it, and read what it holds",
}


def way_out(extension: str) -> str:
    known = (advice for endings, advice in _WAYS_OUT.items() if extension in endings.split())
    return next(known, "if it is in a format that topokern reads, set --format")


def is_told_by_name(path: Path) -> bool:
    """Whether its name, and not its extension, may give the format: POSCAR, data.water."""
    return bool(_ATOMS_BY_NAME.search(path.name))


def advice_for(path: Path) -> str:
    known = way_out(extension_of(path))
    if is_told_by_name(path) and known == way_out(""):
        return f"if it is from VASP or LAMMPS, {_FOR_ATOMS}"
    return known


def refusal(source: Source) -> str | None:
    """Why a file that no reader claims must not go to the reader of its extension."""
    is_text = source.extension in (".dat", ".data", ".txt")
    if is_text and _LAMMPS.search(source.content[:2000]):
        return f"is a LAMMPS file; {_FOR_ATOMS}"
    return None
