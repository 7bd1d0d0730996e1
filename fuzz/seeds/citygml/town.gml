<?xml version="1.0" encoding="UTF-8"?>
<CityModel xmlns="http://www.opengis.net/citygml/2.0">
<gml:boundedBy><gml:Envelope srsName="urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::5783"/></gml:boundedBy>
<cityObjectMember><bldg:Building gml:id="Café"><gml:name>Café &amp; bar</gml:name>
<gen:stringAttribute name="use"><gen:value>shop</gen:value></gen:stringAttribute>
<app:appearance><app:Appearance><app:surfaceDataMember><app:X3DMaterial><app:diffuseColor>1 0 0</app:diffuseColor><app:target>#side1</app:target></app:X3DMaterial></app:surfaceDataMember></app:Appearance></app:appearance>
<bldg:lod2Solid><gml:Solid><gml:exterior><gml:CompositeSurface><gml:surfaceMember xlink:href="#side0"/><gml:surfaceMember xlink:href="#side1"/><gml:surfaceMember xlink:href="#side2"/><gml:surfaceMember xlink:href="#side3"/><gml:surfaceMember xlink:href="#side4"/><gml:surfaceMember xlink:href="#side5"/></gml:CompositeSurface></gml:exterior></gml:Solid></bldg:lod2Solid>
<bldg:boundedBy><bldg:GroundSurface><bldg:lod2MultiSurface><gml:MultiSurface><gml:surfaceMember><gml:Polygon gml:id="side0"><gml:exterior><gml:LinearRing gml:id="side0-ring0"><gml:posList>690000 5330000 0 690000 5330020 0 690010 5330020 0 690010 5330000 0 690000 5330000 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></gml:surfaceMember>
</gml:MultiSurface></bldg:lod2MultiSurface>
</bldg:GroundSurface></bldg:boundedBy>
<bldg:boundedBy><bldg:RoofSurface><bldg:lod2MultiSurface><gml:MultiSurface><gml:surfaceMember><gml:Polygon gml:id="side1"><gml:exterior><gml:LinearRing gml:id="side1-ring0"><gml:posList>690000 5330000 6 690010 5330000 6 690010 5330020 6 690000 5330020 6 690000 5330000 6</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></gml:surfaceMember>
</gml:MultiSurface></bldg:lod2MultiSurface>
</bldg:RoofSurface></bldg:boundedBy>
<bldg:boundedBy><bldg:WallSurface><bldg:lod2MultiSurface><gml:MultiSurface><gml:surfaceMember><gml:Polygon gml:id="side2"><gml:exterior><gml:LinearRing gml:id="side2-ring0"><gml:posList>690000 5330000 0 690000 5330000 6 690000 5330020 6 690000 5330020 0 690000 5330000 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></gml:surfaceMember>
<gml:surfaceMember><gml:Polygon gml:id="side3"><gml:exterior><gml:LinearRing gml:id="side3-ring0"><gml:posList>690010 5330000 0 690010 5330020 0 690010 5330020 6 690010 5330000 6 690010 5330000 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></gml:surfaceMember>
<gml:surfaceMember><gml:Polygon gml:id="side4"><gml:exterior><gml:LinearRing gml:id="side4-ring0"><gml:posList>690000 5330000 0 690010 5330000 0 690010 5330000 6 690000 5330000 6 690000 5330000 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></gml:surfaceMember>
<gml:surfaceMember><gml:Polygon gml:id="side5"><gml:exterior><gml:LinearRing gml:id="side5-ring0"><gml:posList>690000 5330020 0 690000 5330020 6 690010 5330020 6 690010 5330020 0 690000 5330020 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></gml:surfaceMember>
</gml:MultiSurface></bldg:lod2MultiSurface>
</bldg:WallSurface></bldg:boundedBy>
</bldg:Building>
</cityObjectMember>
<cityObjectMember><veg:SolitaryVegetationObject gml:id="oak"><veg:lod2ImplicitRepresentation><ImplicitGeometry><transformationMatrix>4 0 0 0 0 4 0 0 0 0 4 1 0 0 0 1</transformationMatrix>
<relativeGMLGeometry xlink:href="#template"/><referencePoint><gml:Point><gml:pos>690020 5330000 0</gml:pos></gml:Point></referencePoint>
</ImplicitGeometry></veg:lod2ImplicitRepresentation>
</veg:SolitaryVegetationObject>
</cityObjectMember>
<cityObjectMember><veg:SolitaryVegetationObject gml:id="ash"><veg:lod2ImplicitRepresentation><ImplicitGeometry><transformationMatrix>2 0 0 0 0 2 0 0 0 0 2 1 0 0 0 1</transformationMatrix>
<relativeGMLGeometry><gml:MultiSurface gml:id="template"><gml:surfaceMember><gml:Polygon gml:id="leaf"><gml:exterior><gml:LinearRing gml:id="leaf-ring0"><gml:posList>0 0 0 1 0 0 0 0 1 0 0 0</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></gml:surfaceMember>
</gml:MultiSurface></relativeGMLGeometry>
<referencePoint><gml:Point><gml:pos>690030 5330000 0</gml:pos></gml:Point></referencePoint>
</ImplicitGeometry></veg:lod2ImplicitRepresentation>
</veg:SolitaryVegetationObject>
</cityObjectMember>
</CityModel>
